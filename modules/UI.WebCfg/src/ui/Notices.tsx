import { signal } from '@preact/signals';
import { CircleAlert, type LucideIcon } from 'lucide-preact';
import type { ComponentChildren } from 'preact';

export function ErrorText({ error }: { error: string | undefined }) {
  return error ? (
    <p class="error" role="alert">
      <CircleAlert size={15} aria-hidden />
      <span>{error}</span>
    </p>
  ) : null;
}

/** What a page says when it has nothing to list, and what to do about it. */
export function Empty({ icon: Icon, title, children }: { icon: LucideIcon; title: string; children?: ComponentChildren }) {
  return (
    <div class="empty">
      <Icon size={28} strokeWidth={1.5} aria-hidden />
      <h3>{title}</h3>
      {children}
    </div>
  );
}

const toastText = signal('');
let toastTimer: number | undefined;

/** Confirms briefly that something is done. */
export function toast(text: string) {
  toastText.value = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (toastText.value = ''), 3000 + text.length * 40);
}

export const Toast = () => <div role="status">{toastText.value && <div class="toast">{toastText.value}</div>}</div>;
