import { ArrowRight } from 'lucide-preact';
import { useState } from 'preact/hooks';
import { change, request, stationOf } from '../../api/control';
import { Button } from '../../ui/Button';
import { useAction } from '../../ui/hooks';
import { Labelled } from '../../ui/Inputs';
import { toast } from '../../ui/Notices';
import { configHref } from '../../ui/router';
import { demandNoDrafts } from '../drafts';
import { type ElementProps, type Info, valueOf } from '../model';
import { toShown, toStored } from '../valueText';
import { Row } from './Row';
import { useChoices } from './useChoices';
import { ValueInput } from './ValueInput';

/** A button, with the arguments that it takes. */
export function CommandElement({ info }: ElementProps) {
  const [typed, setTyped] = useState<Record<string, string>>({});
  const [result, setResult] = useState('');
  const { run, isBusy, error } = useAction();
  const choices = useChoices(info.children);
  const textOf = (argument: Info) => typed[argument.id] ?? toShown(argument.type, argument.xml.textContent);

  function submit(event: Event) {
    event.preventDefault();
    setResult('');
    run(async () => {
      demandNoDrafts(info.node);
      const given = info.children.map((argument) =>
        request('fld', { id: argument.id }, toStored(argument.type, textOf(argument))),
      );
      const reply = await change(request('set', { path: info.path }, ...given));
      setResult(reply.childElementCount === 0 ? reply.textContent : '');
      if (reply.getAttribute('rez') === '0') {
        toast(`${info.label}: done`);
      }
    });
  }

  return (
    <Row info={info} layout="bare" error={error}>
      <form class="row bottom" onSubmit={submit}>
        {info.children.map((argument) => (
          <Labelled key={argument.id} label={argument.label} hint={argument.help}>
            <ValueInput
              info={argument}
              text={textOf(argument)}
              choices={choices.get(argument.path)}
              onText={(text) => setTyped({ ...typed, [argument.id]: text })}
            />
          </Labelled>
        ))}
        <Button submits disabled={!info.isWritable || isBusy}>
          {info.label}
        </Button>
      </form>
      {result && <pre class="result">{result}</pre>}
    </Row>
  );
}

export function LinkElement({ info, reply }: ElementProps) {
  const target = stationOf(info.node) + valueOf(reply).replace(/^\/*/, '/');
  return (
    <Row info={info} reply={reply} layout="bare">
      <div>
        <Button icon={ArrowRight} href={configHref(target)}>
          {info.label}
        </Button>
      </div>
    </Row>
  );
}
