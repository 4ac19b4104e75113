import { TriangleAlert } from 'lucide-preact';
import { revision, stationOf } from '../api/control';
import { maySave } from '../api/rights';
import { classes } from '../ui/format';
import { useLoad } from '../ui/hooks';
import { Card } from '../ui/Layout';
import { ErrorText } from '../ui/Notices';
import { configHref, param } from '../ui/router';
import { Area } from './Area';
import { Picture } from './elements/ImageElement';
import { loadPage } from './model';
import { loadTrail } from './nodes';
import { NodeTools } from './NodeTools';

const REFRESH_PERIOD = 1500;

/** The line to another station may be slow, and has other work. */
const FAR_REFRESH_PERIOD = 5000;

/** A node's page, drawn from what the node says of itself and kept up to date. */
export function NodeView({ node }: { node: string }) {
  const tab = param('tab');
  const host = stationOf(node).slice('/@'.length);
  const period = host ? FAR_REFRESH_PERIOD : REFRESH_PERIOD;
  const { data: page, error } = useLoad([tab, revision.value], (signal) => loadPage(node, tab, signal), period);
  const trail = useLoad(node, (signal) => loadTrail(node, signal));
  return (
    <div class={classes('page node', error && 'outdated')}>
      {host && (
        <p class="far-station" role="note">
          This page is of the station <strong>{host}</strong>. Changes are made and saved there.
        </p>
      )}
      <nav class="trail" aria-label="Place in the tree">
        {trail.data?.map(({ path, title }) => (
          <a key={path} href={configHref(path)}>
            {title}
          </a>
        ))}
      </nav>
      {page && (
        <>
          <header class="row">
            {page.icon && <Picture info={page.icon} reply={page.replies.get(page.icon.path)} />}
            <h1>
              {page.title}
              {page.isModified && maySave(node) && <span class="badge note">Unsaved</span>}
            </h1>
            <NodeTools page={page} />
          </header>
          {page.problems.length > 0 && (
            <ul class="problems" aria-label="Problems">
              {page.problems.map((text) => (
                <li key={text}>
                  <TriangleAlert size={15} aria-hidden />
                  {text}
                </li>
              ))}
            </ul>
          )}
          <nav class="tabs" aria-label="Parts of the page">
            {page.tabs.map((each) => (
              <a key={each.id} href={configHref(node, each.id)} aria-current={each === page.tab}>
                {each.label}
              </a>
            ))}
          </nav>
        </>
      )}
      <ErrorText error={error} />
      {page?.tab && <Area area={page.tab} replies={page.replies} />}
      {page?.trial && (
        <Card title={page.trial.label}>
          <Area area={page.trial} replies={page.replies} />
        </Card>
      )}
    </div>
  );
}
