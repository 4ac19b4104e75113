/** Lets the up and down arrows, Home and End move the focus among the elements that match a selector. */
export const arrowsAmong = (selector: string) => (event: KeyboardEvent) => {
  const items = [...(event.currentTarget as HTMLElement).querySelectorAll<HTMLElement>(selector)];
  const at = items.indexOf(document.activeElement as HTMLElement);
  const ends = event.target instanceof HTMLInputElement ? {} : { Home: 0, End: items.length - 1 };
  const steps: Record<string, number | undefined> = { ArrowDown: at + 1, ArrowUp: at - 1, ...ends };
  const target = items[steps[event.key] ?? -1];
  if (target) {
    event.preventDefault();
    target.focus();
  }
};

/** Lets Home and End scroll an element at once. A busy Chromium drops its own animated scroll in a list that has just grown. */
export function jumpToEnds(event: KeyboardEvent) {
  const list = event.currentTarget as HTMLElement;
  if (event.key === 'Home' || event.key === 'End') {
    event.preventDefault();
    list.scrollTop = event.key === 'End' ? list.scrollHeight : 0;
  }
}
