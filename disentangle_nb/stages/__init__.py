"""The steps behind `disentangle_nb.pipeline`. Import them from there."""
