// The browser's half of downloads.py. A button asks the kernel for its file, and saves what comes back.

function render({ model, el }) {
  const view = Math.random().toString(36).slice(2);
  const note = document.createElement("span");
  const buttons = model.get("names").map((name) => {
    const button = Object.assign(document.createElement("button"), { title: `Download ${name}` });
    button.textContent = name.split(".").pop().toUpperCase();
    button.className = "jupyter-widgets jupyter-button";
    button.addEventListener("click", () => {
      note.textContent = "Drawing… If nothing comes, run this cell again.";
      model.send({ name, view });
    });
    return button;
  });

  function save(message, buffers) {
    if (message.view !== view) return;
    note.textContent = message.problem ?? "";
    if (message.problem) return;
    const address = URL.createObjectURL(new Blob([buffers[0]]));
    Object.assign(document.createElement("a"), { href: address, download: message.name }).click();
    setTimeout(() => URL.revokeObjectURL(address), 60000); // ms, by when the browser has taken it
  }

  el.classList.add("dn-downloads");
  Object.assign(el.style, { display: "flex", alignItems: "center", gap: "4px", fontSize: "13px" });
  el.append(model.get("label"), ...buttons, note);
  model.on("msg:custom", save);
  return () => model.off("msg:custom", save);
}

export default { render };
