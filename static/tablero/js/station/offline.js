// Keeps the page itself available without a network.
//
// Over HTTPS a service worker does this, also for a reload. Browsers allow none over plain HTTP.
// There the page and its files stay in the browser's cache, so opening the link works, but the
// reload button always asks the server.

const root = document.documentElement;
const PREFIX = "tablero-station-";

export const survivesReload = () => Boolean(navigator.serviceWorker?.controller);

export async function keepPage() {
  const { folder, files, version } = root.dataset;
  const languages = [root.lang, ...[...document.querySelectorAll("a[hreflang]")].map((link) => link.hreflang)];
  const pages = ["", ...languages.map((code) => `?lang=${code}`)].map((query) => location.pathname + query);
  const requests = [
    ...pages.map((page) => new Request(page, { cache: "reload" })),
    ...files.split(" ").map((name) => folder + name),
  ];
  if (!navigator.serviceWorker) {
    await Promise.all(requests.map((request) => fetch(request).then((response) => response.blob())));
    return;
  }
  await (await caches.open(PREFIX + version)).addAll(requests);
  const outdated = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== PREFIX + version);
  await Promise.all(outdated.map((name) => caches.delete(name)));
  await navigator.serviceWorker.register(`${folder}js/station/worker.js`, { scope: location.pathname });
}
