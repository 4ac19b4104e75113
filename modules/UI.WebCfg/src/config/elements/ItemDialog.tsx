import { useState } from 'preact/hooks';
import { attribute } from '../../api/control';
import { Dialog } from '../../ui/Dialog';
import { type Choice, Labelled, TextInput } from '../../ui/Inputs';
import type { Info } from '../model';
import { useChoices } from './useChoices';
import { ValueInput } from './ValueInput';

interface Props {
  list: Info;
  action: string;
  item?: Choice;
  onSubmit: (id: string | undefined, text: string) => Promise<unknown>;
}

/** Asks for an item of a list: an id and a name, or just a text. */
export function ItemDialog({ list, action, item, onSubmit }: Props) {
  const [id, setId] = useState(item?.id ?? '');
  const [name, setName] = useState(item?.label ?? '');
  const choices = useChoices([list]).get(list.path);
  const nameSize = Number(attribute(list.xml, 'idm'));
  const submit = () => (nameSize > 0 ? onSubmit(id.trim(), name) : onSubmit(undefined, id));
  return (
    <Dialog title={`${action}: ${list.label}`} action={action} onSubmit={submit}>
      {nameSize > 0 || list.type === 'br' ? (
        <Labelled label="Id" hint={list.type === 'br' ? 'Addresses use it, and it cannot be changed later.' : undefined}>
          <TextInput required value={id} onValue={setId} maxLength={Number(attribute(list.xml, 'idSz')) || undefined} />
        </Labelled>
      ) : (
        <Labelled label="Value">
          <ValueInput info={list} text={id} choices={choices} onText={setId} />
        </Labelled>
      )}
      {nameSize > 0 && (
        <Labelled label="Name">
          <TextInput value={name} onValue={setName} maxLength={nameSize > 1 ? nameSize : undefined} />
        </Labelled>
      )}
    </Dialog>
  );
}
