// The page's Print button, which is hidden where scripts do not run.
const button = document.getElementById("print");
button.hidden = false;
button.addEventListener("click", () => print());
