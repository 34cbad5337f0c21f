// A barcode scanner that types like a keyboard: a burst of characters, and usually Enter or Tab.

// The form of a tag's code, which scheduling/selectors/tags.py makes.
export const TAG = /^10\d{20}$/;
const PAUSE_MS = 2000;
const SHORTEST = 4;

export function listenToScanner(onScan) {
  let [typed, typedAt, justRead] = ["", 0, false];
  addEventListener("keydown", (event) => {
    if (event.timeStamp - typedAt > PAUSE_MS) [typed, justRead] = ["", false];
    if (event.key === "Enter" || event.key === "Tab") {
      // The scanner's last key must not press the button that has the focus.
      if (justRead || typed.length >= SHORTEST) event.preventDefault();
      if (typed.length >= SHORTEST) onScan(typed);
      [typed, justRead] = ["", false];
    } else if (event.key.length === 1) {
      if (typed && event.key === " ") event.preventDefault();
      [typed, typedAt] = [(typed + event.key).trimStart(), event.timeStamp];
      justRead = TAG.test(typed);
      if (justRead) onScan(typed);
      if (justRead) typed = "";
    }
  }, true);
}
