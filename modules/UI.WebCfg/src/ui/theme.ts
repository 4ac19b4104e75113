import { computed, effect, signal } from '@preact/signals';
import { remembered } from './hooks';

const preference = matchMedia('(prefers-color-scheme: dark)');
const systemIsDark = signal(preference.matches);
preference.addEventListener('change', () => (systemIsDark.value = preference.matches));

/** `light` or `dark`, or empty to follow the system. */
const chosen = remembered('theme', '');

export const isDark = computed(() => (chosen.value ? chosen.value === 'dark' : systemIsDark.value));

effect(() => {
  document.documentElement.classList.toggle('dark', isDark.value);
});

export function switchTheme() {
  chosen.value = isDark.peek() ? 'light' : 'dark';
}

/** One of the theme's colours, for drawing on a canvas. */
export const colourOf = (name: string) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
