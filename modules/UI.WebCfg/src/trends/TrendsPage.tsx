import { ChartLine } from 'lucide-preact';
import { choicesOf, Segments } from '../ui/Inputs';
import { Page } from '../ui/Layout';
import { Empty, toast } from '../ui/Notices';
import { param, route, setQuery } from '../ui/router';
import { MAX_PENS } from './model';
import { TagPicker } from './TagPicker';
import { TrendPanel } from './TrendPanel';

const VIEWS = choicesOf({ '': 'Together', lanes: 'Lanes', xy: 'XY', table: 'Table' });

export function TrendsPage() {
  const tags = [...new Set(route.value.query.getAll('tag'))].slice(0, MAX_PENS);
  const add = (tag: string) =>
    tags.length < MAX_PENS
      ? setQuery({ tag: [...new Set([...tags, tag])] }, true)
      : toast(`A trend holds ${MAX_PENS} tags. Remove one first.`);
  const tools = (
    <>
      <Segments label="View" choices={VIEWS} value={param('view')} onValue={(view) => setQuery({ view })} />
      <TagPicker onPick={add} />
    </>
  );
  return (
    <Page title="Trends" fills tools={tools}>
      {tags.length > 0 ? (
        <TrendPanel tags={tags} />
      ) : (
        <div class="card charts">
          <Empty icon={ChartLine} title="Add a tag to see its history">
            <p>The address of this page keeps the tags and the range, so a bookmark saves a trend.</p>
          </Empty>
        </div>
      )}
    </Page>
  );
}
