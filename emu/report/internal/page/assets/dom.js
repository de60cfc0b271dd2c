// Builders of elements. Text enters the page only through them, so a name never becomes markup.

/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: Event) => void)>} Attributes */
/** @typedef {Node | string | number | false | null | undefined} Leaf */
/** @typedef {Leaf | Leaf[] | Leaf[][]} Child */

/**
 * Gives an element its attributes and children. A function listens for the event that
 * its key names, as in `onclick`. False, null and undefined are left out.
 * @template {Element} E
 * @param {E} element
 * @param {Attributes | null} attrs
 * @param {Child[]} children
 */
function furnish(element, attrs, children) {
  for (const [key, value] of Object.entries(attrs ?? {})) {
    if (typeof value === "function") element.addEventListener(key.slice(2), value);
    else if (value !== false && value !== null && value !== undefined) element.setAttribute(key, String(value));
  }
  for (const child of children.flat(2)) {
    if (child !== false && child !== null && child !== undefined) element.append(child instanceof Node ? child : String(child));
  }
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes | null} [attrs]
 * @param {...Child} children
 */
function html(tag, attrs = null, ...children) {
  return furnish(document.createElement(tag), attrs, children);
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes | null} [attrs]
 * @param {...Child} children
 */
function svg(tag, attrs = null, ...children) {
  return furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attrs, children);
}

/**
 * Frames a drawing with a title, a caption and a button that saves it.
 * @param {string} title
 * @param {Child} caption
 * @param {SVGSVGElement} drawing
 */
function figure(title, caption, drawing) {
  if (!drawing.hasAttribute("role")) drawing.setAttribute("role", "img");
  if (!drawing.hasAttribute("aria-label")) drawing.setAttribute("aria-label", title);
  const save = html("button", { type: "button", class: "export", "aria-label": `Save as SVG: ${title}`, onclick: () => exportSVG(drawing, title) }, "SVG");
  return html("figure", null,
    html("header", null, html("h3", null, title), save),
    html("div", { class: "scroll" }, drawing),
    caption ? html("figcaption", null, caption) : null);
}
