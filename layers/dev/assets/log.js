const maxShown = 2000;
const tones = { warn: "warn", notice: "warn", debug: "", info: "good" };
const lines = $("#lines");
const source = new EventSource(base + "/events");

function say(state) {
  $("#state").textContent = state;
}

source.onopen = () => say("On. Use the site in another tab of this browser.");
source.onerror = () =>
  say(source.readyState === EventSource.CLOSED ? "Off. Open a signed link to switch it on." : "Waiting for the server…");

source.onmessage = (event) => {
  const line = JSON.parse(event.data);
  const atEnd = lines.scrollTop + lines.clientHeight >= lines.scrollHeight - 8;
  const request = el("span", "dim", line.request?.slice(-6));
  request.title = line.request ?? "";
  lines.append(
    el("div", "line",
      el("span", "dim", clock(line.time)),
      el("span", "badge " + (tones[line.level] ?? "bad"), line.level),
      request,
      el("span", "text",
        line.logger && el("span", "dim", line.logger + " "),
        el("b", "message", line.message),
        (line.fields ?? []).map((field) => el("span", "field", el("span", "dim", " " + field.name + "="), field.value)))));
  if (lines.childElementCount > maxShown) lines.firstElementChild.remove();
  if (atEnd) lines.scrollTop = lines.scrollHeight;
};

$("#clear").onclick = () => lines.replaceChildren();
$("#off").onclick = async () => {
  const reply = await fetch(base + "/off", { method: "POST" }).catch(() => null);
  if (!reply?.ok) return say("The server did not answer, so the log is still on.");
  source.close();
  say("Off. Open a signed link to switch it on.");
};
