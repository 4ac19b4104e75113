import { formatCount } from '../ui/format';
import type { Listed } from './editing';

/** The things that an action affects, each with its kind unless a heading has given that. */
export function NameList({ list, showsKinds }: { list: Listed; showsKinds?: boolean }) {
  const more = list.count - list.items.length;
  return (
    <ul class="names">
      {list.items.map(({ path, kind, title }) => (
        <li key={path ?? title}>
          {showsKinds && <span class="muted">{kind} </span>}
          {title}
          {showsKinds && path && <small class="mono">{path}</small>}
        </li>
      ))}
      {more > 0 && <li class="muted">and {formatCount(more)} more</li>}
    </ul>
  );
}
