// The "Copy link" button. The address bar is the link, so nothing is asked of the server.

async function copy(text) {
  if (navigator.clipboard) {
    try {
      await navigator.clipboard.writeText(text);
      return true;
    } catch {
      // Refused: the older way may still work.
    }
  }
  // Browsers offer the clipboard only over TLS and on localhost.
  const box = Object.assign(document.createElement("textarea"), { value: text });
  box.style.cssText = "position:fixed;opacity:0";
  document.body.append(box);
  box.select();
  const copied = document.execCommand("copy");
  box.remove();
  return copied;
}

// A page that is opened in a new tab should show the same study.
function carryStudy(event) {
  const link = event.target.closest?.("a[data-testid=stTopNavLink]");
  if (link) link.search = location.search;
}

export default function ({ parentElement }) {
  const button = parentElement.querySelector("button");
  button.onclick = async () => {
    button.textContent = (await copy(location.href)) ? "Copied" : "Copy the address bar";
    setTimeout(() => (button.textContent = "Copy link"), 2000);
  };
  document.addEventListener("pointerdown", carryStudy, true);
  return () => document.removeEventListener("pointerdown", carryStudy, true);
}
