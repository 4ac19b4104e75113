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
