// Whatever comes from the daemon enters the page through these, and so only ever as text.

export const one = (selector, within = document) => within.querySelector(selector);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

export function say(element, text) {
  if (element && element.textContent !== text) element.textContent = text;
}

export function mark(element, name, value) {
  if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
}

const filledWith = new WeakMap();

// Leaves an unchanged list alone, so that focus, a selection and a screen reader keep their place.
export function fill(list, items, render) {
  const key = JSON.stringify(items);
  if (filledWith.get(list) === key) return;
  filledWith.set(list, key);
  list.replaceChildren(...items.flatMap(render));
}
