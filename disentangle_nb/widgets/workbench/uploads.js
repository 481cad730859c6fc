// The browser's half of uploads.py. Files go in pieces, and each piece waits for the kernel's receipt.

const PIECE = 2 ** 21; // bytes: Jupyter's server drops a message of more than 10 MB

function render({ model, el }) {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true, hidden: true });
  const button = Object.assign(document.createElement("button"), { textContent: "Upload spectra…" });
  const bar = Object.assign(document.createElement("progress"), { hidden: true });
  const removed = new AbortController();
  button.title = "Add files to those that are here. They can also be dropped on the workbench.";
  el.classList.add("dn-upload");
  el.append(input, button, bar);

  let answer = () => {};
  model.on("msg:custom", (reply) => answer(reply));

  function ask(message, buffers = []) {
    return new Promise((resolve, reject) => {
      answer = (reply) => (reply.problem ? reject(new Error(reply.problem)) : resolve());
      model.send(message, undefined, buffers);
    });
  }

  async function upload(files) {
    Object.assign(bar, { hidden: false, value: 0, max: files.reduce((sum, file) => sum + file.size, 1) });
    await ask({ kind: "begin", sizes: files.map((file) => file.size), names: files.map((file) => file.name) });
    for (const [index, file] of files.entries()) {
      for (let start = 0; start < file.size; start += PIECE) {
        const piece = await file.slice(start, start + PIECE).arrayBuffer();
        await ask({ kind: "piece", index }, [piece]);
        bar.value += piece.byteLength;
      }
    }
    await ask({ kind: "end" });
  }

  async function take(files) {
    if (!files.length || button.disabled) return;
    button.disabled = true;
    try {
      await upload(files);
    } catch (error) {
      model.send({ kind: "failed", reason: error.message });
    } finally {
      input.value = "";
      button.disabled = false;
      bar.hidden = true;
    }
  }

  // Ahead of JupyterLab, which would attach the files to the cell.
  function drop(event) {
    const explorer = el.closest(".dn-explorer");
    const isOver = explorer?.contains(event.target) && event.dataTransfer?.types.includes("Files");
    explorer?.classList.toggle("dn-dropping", Boolean(isOver) && event.type === "dragover");
    if (!isOver) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.type === "drop") take([...event.dataTransfer.files]);
  }

  button.addEventListener("click", () => input.click());
  input.addEventListener("change", () => take([...input.files]));
  for (const type of ["dragover", "dragleave", "drop"]) {
    window.addEventListener(type, drop, { signal: removed.signal, capture: true });
  }
  return () => removed.abort();
}

export default { render };
