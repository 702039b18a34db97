// Makes an element. A string among the children always becomes text.
function el(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.flat().filter(Boolean));
  return element;
}

const $ = (selector) => document.querySelector(selector);
const base = location.pathname.replace(/\/$/, "");
const clock = (time) => new Date(time).toLocaleTimeString([], { hour12: false });

