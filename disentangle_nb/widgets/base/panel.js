// What the browser does for the panel beside the plots: keys, typed numbers, the Play button and the answer's place.

const NUMBER = /^[-+]?(\d{1,3}([, \u202f]\d{3})+|\d*)(\.\d*)?(e[-+]?\d+)?$/i; // with or without marks between thousands
const NOTICE_TIME = 6000; // ms for which a refused number is explained

const sliderOf = (model, element) => model.widget_manager.get_model(element.className.match(/dn-slider-(\w+)/)[1]);

// Listens to events in this explorer, ahead of the widgets that they are meant for.
function onPanel(el, type, signal, react) {
  const listener = (event) => el.closest(".dn-explorer")?.contains(event.target) && react(event);
  window.addEventListener(type, listener, { signal, capture: true });
}

// A slider reports every move only while the reader holds it. controls.py says why.
function followHeldSliders(model, el, signal) {
  let held = null;
  onPanel(el, "pointerdown", signal, async ({ target }) => {
    const slider = target.closest("[class*='dn-slider-']");
    if (!slider) return;
    held = await sliderOf(model, slider);
    held.attributes.continuous_update = true;
  });
  function release() {
    if (held) held.attributes.continuous_update = false;
    held = null;
  }
  for (const end of ["pointerup", "pointercancel"]) window.addEventListener(end, release, { signal, capture: true });
}

// JupyterLab 4.4 and Notebook 7.4 would take the arrow keys from a control, to move between cells and headings.
function keepArrowKeys(el, signal) {
  onPanel(el, "keydown", signal, ({ target, key }) => {
    target.toggleAttribute("data-lm-suppress-shortcuts", key.startsWith("Arrow"));
  });
}

function typedNumber(text) {
  const plain = text.trim().replace("−", "-");
  return NUMBER.test(plain) && !/^[-+]?0,/.test(plain) ? parseFloat(plain.replace(/[, \u202f]/g, "")) : NaN;
}

// ipywidgets stops reading a number at its first comma or true minus sign, even in a number that it wrote itself.
// So what is typed into a slider's readout is read here, and is never passed on.
function readTypedNumbers(model, el, signal) {
  const isReadout = (target) => target.matches("[class*='dn-slider-'] .widget-readout[contenteditable=true]");
  let shown = null; // what the readout said before it was edited

  function notify(slider, text) {
    slider.dataset.notice = text;
    setTimeout(() => slider.dataset.notice === text && delete slider.dataset.notice, NOTICE_TIME);
  }

  async function enter(readout) {
    const [typed, element] = [readout.textContent, readout.closest(".widget-slider")];
    if (typed === shown) return;
    readout.textContent = shown;
    delete element.dataset.notice;
    const number = typedNumber(typed);
    if (Number.isNaN(number)) return notify(element, `“${typed.slice(0, 20)}” is not a number, such as 5,000 or 0.5.`);
    const slider = await sliderOf(model, element);
    const [base, whole] = [slider.get("base"), slider.get("_model_name") === "IntSliderModel"];
    const [low, high] = ["min", "max"].map((end) => (base ? base ** slider.get(end) : slider.get(end)));
    const written = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });
    if (number < low || number > high) notify(element, `This runs from ${written(low)} to ${written(high)}.`);
    slider.set("value", clip(whole ? Math.round(number) : number, low, high));
    slider.save_changes();
  }

  onPanel(el, "focus", signal, ({ target }) => isReadout(target) && (shown = target.textContent));
  onPanel(el, "click", signal, ({ target }) => isReadout(target) && getSelection().selectAllChildren(target));
  onPanel(el, "keydown", signal, (event) => {
    if (!(isReadout(event.target) && event.key === "Enter")) return;
    event.preventDefault();
    event.stopPropagation();
    event.target.closest(".widget-slider").querySelector(".noUi-handle, .ui-slider-handle").focus();
  });
  onPanel(el, "blur", signal, (event) => {
    if (!isReadout(event.target)) return;
    event.stopPropagation();
    enter(event.target);
  });
}

// A press of any button stops the Play button first. The press then waits for the kernel to take the frames that are
// still on their way, which would otherwise arrive after it and undo it.
function stopOnPress(player, el, signal, kernelHasCaughtUp) {
  const playing = player.has("playing") ? "playing" : "_playing"; // ipywidgets 8, or 7
  function stop() {
    player.set(playing, false);
    player.save_changes();
  }
  onPanel(el, "focus", signal, ({ target }) => target.matches(".dn-steps select") && stop());
  onPanel(el, "click", signal, async (event) => {
    const button = event.target.closest(".widget-button");
    if (!button || !player.get(playing)) return;
    event.stopPropagation();
    stop();
    await kernelHasCaughtUp();
    button.click();
  });
}

// Where the panel lies above the plots, a new answer is scrolled to the top of the page, with its plots below it.
function keepAnswerInView(el, signal) {
  const panel = el.closest(".dn-body")?.querySelector(".dn-panel");
  if (!panel) return;
  let known = panel.querySelector(".dn-answer");
  const observer = new MutationObserver(() => {
    const answer = panel.querySelector(".dn-answer");
    const stacked = el.getBoundingClientRect().top >= panel.getBoundingClientRect().bottom;
    if (answer && answer !== known) answer.scrollIntoView({ block: stacked ? "start" : "nearest" });
    known = answer;
  });
  observer.observe(panel, { childList: true, subtree: true });
  signal.addEventListener("abort", () => observer.disconnect());
}
