import { Fragment } from 'preact';
import { href, route } from '../ui/router';
import { offeredPages } from './pages';

// Coming back to a page finds it as it was left.
const lastAddress = new Map<string, string>();

export function Navigation() {
  const current = route.value.page;
  const pages = offeredPages();
  lastAddress.set(current, route.value.address);
  return (
    <nav class="navigation" aria-label="Pages">
      <div class="brand">
        <img src="icon.svg" alt="" />
        <span>Ferrule</span>
      </div>
      {pages.map(({ id, title, section, key, icon: Icon }, index) => (
        <Fragment key={id}>
          {section !== pages[index - 1]?.section && <h2>{section}</h2>}
          <a
            href={lastAddress.get(id) || href(id)}
            aria-label={title}
            title={`${title} (g, then ${key})`}
            aria-current={id === current && 'page'}
          >
            <Icon size={17} aria-hidden />
            <span>{title}</span>
          </a>
        </Fragment>
      ))}
    </nav>
  );
}
