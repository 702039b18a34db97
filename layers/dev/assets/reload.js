// A browser opens only six connections to a server, so one tab listens for all.
(() => {
  const script = document.currentScript;
  const own = Number(script.dataset.version);
  const url = new URL("events", script.src).href;
  const tabs = new BroadcastChannel(url);
  let source, latest;

  function consider(version) {
    if (!(version > own)) return;
    try {
      // A page that a cache brings back as it was must not refresh for ever.
      const attempt = version + location.href;
      if (sessionStorage.getItem(url) === attempt) return;
      sessionStorage.setItem(url, attempt);
    } catch {
      // Without storage, refresh all the same.
    }
    location.reload();
  }

  function listen() {
    const mine = (source = new EventSource(url));
    mine.onmessage = (event) => {
      latest = Number(event.data);
      tabs.postMessage(latest);
      consider(latest);
    };
    // EventSource would wait for seconds, and gives up at a proxy's 502.
    mine.onerror = () => {
      mine.close();
      setTimeout(() => source === mine && listen(), 500);
    };
  }

  function stop() {
    source?.close();
    source = undefined;
  }

  tabs.onmessage = ({ data }) => {
    if (data !== "ask") consider(data);
    else if (latest) tabs.postMessage(latest);
  };
  tabs.postMessage("ask");

  if (navigator.locks) {
    navigator.locks.request(url, () => new Promise(listen));
  } else {
    // There are no locks on plain HTTP away from localhost. Tabs in view listen.
    const follow = () => (document.hidden ? stop() : source || listen());
    document.addEventListener("visibilitychange", follow);
    follow();
  }
})();
