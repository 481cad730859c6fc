// The browser's half of pane.py. It shows the kernel's HTML, and reports whatever has a data-act.

const TICK = 400; // ms between questions to the kernel, while the HTML has a data-tick

// Changes only what differs, so that the focus, the scroll, an open fold and a click under way all survive.
function morph(old, fresh) {
  const olds = [...old.childNodes];
  const news = [...fresh.childNodes];
  news.forEach((node, index) => {
    const was = olds[index];
    if (!was) old.append(node);
    else if (was.nodeName !== node.nodeName || was.dataset?.key !== node.dataset?.key) was.replaceWith(node);
    else if (node.nodeType === Node.ELEMENT_NODE) update(was, node);
    else if (was.data !== node.data) was.data = node.data;
  });
  for (const node of olds.slice(news.length)) node.remove();
}

function update(element, fresh) {
  const { value, checked } = fresh;
  for (const { name } of [...element.attributes]) {
    if (!fresh.hasAttribute(name) && name !== "open") element.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    const readersOwn = name === "open" && !fresh.hasAttribute("data-insist");
    if (element.getAttribute(name) !== value && !readersOwn) element.setAttribute(name, value);
  }
  morph(element, fresh);
  if (!element.matches("input, select") || element.isBeingTyped) return;
  if (element.type === "checkbox" || element.type === "radio") element.checked = checked;
  else element.value = value;
}

function save(name, content) {
  const address = URL.createObjectURL(new Blob([content]));
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000); // ms, by when the browser has taken it
}

function render({ model, el }) {
  const view = Math.random().toString(36).slice(2);
  let unanswered = 0;
  let ticker = null;

  function send(message) {
    unanswered += 1;
    el.classList.toggle("dn-asking", message.act !== "tick");
    model.send({ ...message, view });
  }

  function paint() {
    if (unanswered) return; // or a box that was just ticked would spring back until its answer comes
    const fresh = document.createElement("template");
    fresh.innerHTML = model.get("html");
    morph(el, fresh.content);
    el.classList.remove("dn-asking");
    clearTimeout(ticker);
    if (el.querySelector("[data-tick]")) ticker = setTimeout(() => send({ act: "tick" }), TICK);
  }

  function receive(message, buffers) {
    if (message.focus) return setTimeout(() => showBox(message.focus), 100);
    if (message.view !== view) return;
    unanswered -= 1;
    if (message.name) save(message.name, buffers[0]);
    setTimeout(paint); // after the new HTML, which came first and may still be on its way through the model
  }

  function showBox(key) {
    const box = el.querySelector(`[data-act][data-key="${CSS.escape(key)}"]`);
    box?.closest("details")?.setAttribute("open", "");
    box?.focus();
  }

  function report(control) {
    control.isBeingTyped = false;
    send({ ...control.dataset, value: control.type === "checkbox" ? control.checked : control.value });
  }

  el.addEventListener("click", (event) => {
    const control = event.target.closest("button[data-act]");
    if (control) send({ ...control.dataset });
  });
  el.addEventListener("input", ({ target }) => (target.isBeingTyped = target.type === "text"));
  el.addEventListener("change", ({ target }) => target.dataset.act && target.type !== "text" && report(target));
  el.addEventListener("focusout", ({ target }) => target.isBeingTyped && report(target));
  el.addEventListener("keydown", ({ target, key }) => {
    if (key === "Enter" && target.type === "text") report(target);
  });

  el.classList.add("dn-pane", "tex2jax_ignore", "mathjax_ignore");
  el.dataset.lmSuppressShortcuts = "true"; // or a key pressed on a button would act on the notebook's cell
  model.on("change:html", paint);
  model.on("msg:custom", receive);
  paint();
  return () => {
    clearTimeout(ticker);
    model.off("change:html", paint);
    model.off("msg:custom", receive);
  };
}

export default { render };
