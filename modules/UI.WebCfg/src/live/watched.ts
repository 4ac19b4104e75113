import { computed } from '@preact/signals';
import { remembered } from '../ui/hooks';

const stored = remembered('watched', '');

/** The tags that this browser's Overview shows. */
export const watched = computed(() => stored.value.split('\n').filter(Boolean));

export function toggleWatched(tag: string) {
  const others = watched.peek().filter((each) => each !== tag);
  stored.value = (others.length < watched.peek().length ? others : [...others, tag]).join('\n');
}
