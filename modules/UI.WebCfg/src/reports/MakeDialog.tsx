import { useState } from 'preact/hooks';
import { sendJson } from '../api/http';
import { Dialog } from '../ui/Dialog';
import { formatTime } from '../ui/format';
import { choicesOf, Labelled, Select, TextInput } from '../ui/Inputs';
import { FORMATS, type Report, routeOf } from './model';

export function MakeDialog({ report, onMade }: { report: Report; onMade: () => void }) {
  const [at, setAt] = useState(formatTime(Date.now()).replace(/ .*/, ''));
  const [format, setFormat] = useState(report.format);
  const make = () => sendJson(`${routeOf(report.id)}/files`, { at, format }).then(onMade);
  return (
    <Dialog title={`Make ${report.name}`} action="Make" onSubmit={make}>
      <Labelled label="Date" hint={`Any date in the ${report.period} to report on, or a relative one such as DAY-1D.`}>
        <TextInput required value={at} onValue={setAt} />
      </Labelled>
      <Labelled label="Format">
        <Select choices={choicesOf(FORMATS)} value={format} onValue={setFormat} />
      </Labelled>
    </Dialog>
  );
}
