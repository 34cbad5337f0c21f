// The service worker: it answers from the copies that offline.js keeps when the server does not.

const TIMEOUT_MS = 3000;

async function answer(request) {
  const kept = await caches.match(request, { ignoreVary: true });
  if (!kept) return fetch(request);
  const timeout = new Promise((resume) => { setTimeout(resume, TIMEOUT_MS); });
  const fresh = await Promise.race([fetch(request).catch(() => null), timeout]);
  return fresh && fresh.status < 500 ? fresh : kept;
}

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
self.addEventListener("fetch", (event) => {
  if (event.request.method === "GET") event.respondWith(answer(event.request));
});
