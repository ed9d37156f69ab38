// What the pages need on a narrow screen, beyond book.css.

// A box says that it scrolls only if it really does, which depends on the fonts and the screen.
function markOverflow() {
  const boxes = ".cell_output .output.text_html, .pst-scrollable-table-container, .picture";
  for (const box of document.querySelectorAll(boxes)) {
    const observer = new ResizeObserver(() => {
      box.classList.toggle("overflows", box.scrollWidth > box.clientWidth + 1);
    });
    // The content may grow later, when a picture loads or a formula is typeset.
    for (const element of [box, ...box.children]) observer.observe(element);
  }
}

// The theme leaves the contents open over the section that the reader has just chosen.
function closeContentsOnChoice() {
  for (const contents of document.querySelectorAll("dialog[id$='sidebar-modal']")) {
    contents.addEventListener("click", (event) => {
      if (event.target.closest("a[href]")) contents.close();
    });
  }
}

markOverflow();
closeContentsOnChoice();
