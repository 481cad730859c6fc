"""Uploads of any size, which arrive in pieces and are never taken as whole until they are."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget


class Uploads(anywidget.AnyWidget):
    """A button and a progress bar. Files can also be dropped on the explorer that it is in.

    ``arrived`` is called with the files of each whole upload, which are deleted once it returns, and ``failed`` with
    the reason for any other.
    """

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")

    def __init__(self, arrived: Callable[[list[Path]], object], failed: Callable[[str], object]) -> None:
        super().__init__()
        self._arrived, self._failed, self._root = arrived, failed, tempfile.TemporaryDirectory()
        self._expected: list[tuple[Path, int]] = []
        self.on_msg(lambda _, message, buffers: self.receive(message, buffers))

    def receive(self, message: dict[str, Any], buffers: list[Any]) -> None:
        """Act on one message from the browser, and answer it.

        Parameters
        ----------
        message : dict
            Its "kind" is "begin", "piece", "end" or "failed".
        buffers : list
            The bytes of a piece.
        """
        if message["kind"] == "failed":
            cure = "Try again, or drag the files into the file browser and type their folder."
            self._failed(f"The upload failed: {message['reason'].rstrip('.')}. {cure}")
            return
        try:
            if message["kind"] == "begin":
                self._begin(message["names"], message["sizes"])
            elif message["kind"] == "piece":
                with self._expected[message["index"]][0].open("ab") as file:
                    file.write(buffers[0])
            else:
                self._end()
        except OSError as error:
            self.send({"problem": error.strerror or str(error)})
        else:
            self.send({})

    def close(self) -> None:
        """Delete the uploaded copies too."""
        if hasattr(self, "_root"):
            self._root.cleanup()
        super().close()

    def _begin(self, names: list[str], sizes: list[int]) -> None:
        folder = Path(tempfile.mkdtemp(dir=self._root.name))
        paths = [folder / (Path(name.replace("\\", "/")).name.lstrip(".") or "unnamed") for name in names]
        for path in paths:
            if path.exists():
                raise OSError(f"two files are named {path.name}")
            path.touch()
        self._expected = list(zip(paths, sizes, strict=True))

    def _end(self) -> None:
        for path, size in self._expected:
            if (arrived := path.stat().st_size) != size:
                raise OSError(f"{arrived:,} of the {size:,} bytes of {path.name} arrived")
        self._arrived([path for path, _ in self._expected])
        shutil.rmtree(self._expected[0][0].parent)
