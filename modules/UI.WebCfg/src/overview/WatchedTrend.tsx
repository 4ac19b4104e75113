import type { Tag } from '../api/tags';
import { MAX_PENS } from '../trends/model';
import { PenName } from '../trends/PenTable';
import { TimeChart } from '../trends/TimeChart';
import { useTrend } from '../trends/useTrend';
import { Card } from '../ui/Layout';
import { ErrorText } from '../ui/Notices';
import { NOW } from '../ui/RangePicker';
import { href } from '../ui/router';

function Chart({ tag }: { tag: string[] }) {
  const selection = { tag, from: 'NOW-15M', to: NOW };
  const { pens, times, span, notes, error } = useTrend({ selection, aggregate: '', interval: '' });
  const legend = (
    <>
      {pens.map((pen) => (
        <PenName key={pen.address} pen={pen} />
      ))}
      <a href={href('trends', selection)}>Open in Trends</a>
    </>
  );
  return (
    <div class="watched-trend">
      <Card title="Last 15 minutes" tools={legend}>
        {times && span ? <TimeChart isStill pens={pens} times={times} span={span} notes={notes} /> : <ErrorText error={error} />}
      </Card>
    </div>
  );
}

/** The recorded tags of the commonest unit, which can share one scale. */
export function WatchedTrend({ tags }: { tags: readonly Tag[] }) {
  const recorded = tags.filter((each) => each.archived && each.type !== 'string');
  const [alike] = recorded.map(({ unit }) => recorded.filter((each) => each.unit === unit)).sort((a, b) => b.length - a.length);
  return alike ? <Chart tag={alike.slice(0, MAX_PENS).map((each) => each.tag)} /> : null;
}
