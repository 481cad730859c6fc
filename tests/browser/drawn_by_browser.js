// Given an explorer's element, the means to compare what the browser draws alone with what the kernel draws.
async (element) => {
  const { document: doc } = Bokeh.index.roots.find((view) => element.contains(view.el)).model;
  const { rendermime } = jupyterapp.shell.currentWidget.content;
  const manager = await rendermime.createRenderer("application/vnd.jupyter.widget-view+json")._manager.promise;
  const models = await Promise.all(Object.values(manager._models));
  const shows = (link) => link.source && doc.get_model_by_id(link.source);
  const view = models.find((model) => model.get("links")?.some(shows));
  const links = view?.get("links").filter(shows) ?? [];
  const numbers = (column) => [...column].flatMap((value) => (value.length ? [...value] : value));

  function picture(document, slider) {
    const sources = links.filter((link) => link.sliders.includes(slider)).map((link) => link.source);
    const columns = (source) => source.columns().map((name) => [`${source.id} ${source.name} ${name}`, source.get(name)]);
    const all = sources.flatMap((id) => columns(document.get_model_by_id(id)));
    return Object.fromEntries(all.map(([name, column]) => [name, numbers(column)]));
  }

  return {
    sliders: [...new Set(links.flatMap((link) => link.sliders))],
    // Moves a slider, and returns its label and the picture from before the kernel has been told.
    async move(id) {
      const slider = await manager.get_model(id);
      const { min, max, step, base, value, index } = slider.attributes;
      if (value === undefined) {
        slider.set("index", index ? index - 1 : 1);
      } else {
        const places = [0.37, 0.8].map((share) => min + step * Math.round((share * (max - min)) / step));
        slider.set("value", places.map((place) => (base ? base ** place : place)).find((place) => place !== value));
      }
      const drawn = picture(doc, id);
      slider.save_changes();
      return [slider.get("description"), drawn];
    },
    async kernels(id) {
      const answer = new Promise((got) => view.on("msg:custom", (message) => message.view === "test" && got(message)));
      view.send({ kind: "hello", view: "test", needs_bokeh: false });
      return picture(Bokeh.require("document").Document.from_json(JSON.parse((await answer).item).doc), id);
    },
  };
}
