// Tells the server this browser's time zone once "My own time" is chosen, and again on every page,
// because a traveller's zone changes.
const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
const own = document.querySelector('.times [value="own"]');

function tell() {
  document.cookie = `keelwatch_zone=${encodeURIComponent(zone)}; path=/; max-age=34560000; samesite=lax`;
}

if (own) {
  own.querySelector("span").textContent = zone;
  own.addEventListener("click", tell);
  if (own.getAttribute("aria-pressed") === "true") tell();
}
