import { signal } from '@preact/signals';

/** Whether the station answered the latest request. */
export const isOnline = signal(true);

/** Counts the times that the link has come back, so that whatever is shown can be loaded anew. */
export const reconnections = signal(0);

/** When the station last answered, by the browser's clock. */
export let lastContact = Date.now();

export function noteContact() {
  lastContact = Date.now();
  if (!isOnline.peek()) {
    isOnline.value = true;
    reconnections.value++;
  }
}

export function noteSilence() {
  isOnline.value = false;
}
