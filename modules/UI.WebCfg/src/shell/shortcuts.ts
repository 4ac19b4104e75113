import { useEffect } from 'preact/hooks';
import { go, href } from '../ui/router';
import { offeredPages } from './pages';

/** `/` goes to the page's search box, and `g` then a letter to another page. */
export function useShortcuts() {
  useEffect(() => {
    let previous = '';
    function onKeyDown(event: KeyboardEvent) {
      const isTyping = event.target instanceof Element && event.target.closest('input, textarea, select, dialog, .editor');
      if (isTyping || event.ctrlKey || event.metaKey || event.altKey) {
        return;
      }
      const page = offeredPages().find((each) => previous === 'g' && each.key === event.key);
      previous = event.key;
      if (page) {
        go(href(page.id));
      } else if (event.key === '/') {
        event.preventDefault();
        document.querySelector<HTMLElement>('input[type=search]')?.focus();
      }
    }
    addEventListener('keydown', onKeyDown);
    return () => removeEventListener('keydown', onKeyDown);
  }, []);
}
