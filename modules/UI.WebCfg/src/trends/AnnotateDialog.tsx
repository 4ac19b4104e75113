import { useState } from 'preact/hooks';
import { sendJson } from '../api/http';
import { Dialog } from '../ui/Dialog';
import { formatTime } from '../ui/format';
import { Labelled, Select, TextInput } from '../ui/Inputs';
import { readEnd } from '../ui/times';
import { nameOf, type Pen } from './model';

export function AnnotateDialog({ pens, time, onAdded }: { pens: readonly Pen[]; time: number; onAdded: () => void }) {
  const [tag, setTag] = useState(pens[0]?.address ?? '');
  const [when, setWhen] = useState(formatTime(time));
  const [text, setText] = useState('');
  return (
    <Dialog
      title="Annotate"
      action="Add"
      onSubmit={() => sendJson('annotations', { tag, time: readEnd(when), text }).then(onAdded)}
    >
      <Labelled label="Text">
        <TextInput required value={text} onValue={setText} />
      </Labelled>
      <Labelled label="Tag">
        <Select value={tag} onValue={setTag} choices={pens.map((pen) => ({ id: pen.address, label: nameOf(pen) }))} />
      </Labelled>
      <Labelled label="Time">
        <TextInput required value={when} onValue={setWhen} />
      </Labelled>
    </Dialog>
  );
}
