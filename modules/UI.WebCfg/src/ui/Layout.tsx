import type { ComponentChildren } from 'preact';
import { classes } from './format';

interface Props {
  title: string;
  tools?: ComponentChildren;
  children: ComponentChildren;
}

/** A page with its heading. With `fills`, the content takes the window's height and scrolls inside itself. */
export function Page({ title, tools, fills, children }: Props & { fills?: boolean }) {
  return (
    <div class={classes('page', fills && 'fills')}>
      <header class="row">
        <h1>{title}</h1>
        {tools}
      </header>
      {children}
    </div>
  );
}

export function Card({ title, tools, children }: Props) {
  return (
    <section class="card" aria-label={title}>
      <header class="row">
        <h2>{title}</h2>
        {tools}
      </header>
      {children}
    </section>
  );
}
