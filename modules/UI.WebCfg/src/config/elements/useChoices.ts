import { ask, attribute, fieldPath, itemsOf, request, revision } from '../../api/control';
import { useLoad } from '../../ui/hooks';
import type { Choice } from '../../ui/Inputs';
import type { Info } from '../model';

export type Choices = ReadonlyMap<string, readonly Choice[]>;

async function choicesFor(info: Info, signal: AbortSignal): Promise<Choice[]> {
  const source = attribute(info.xml, 'select');
  if (source) {
    return itemsOf(await ask(request('get', { path: fieldPath(info.node, source) }), signal));
  }
  const ids = info.xml.getAttribute('sel_id')?.split(';');
  return attribute(info.xml, 'sel_list')
    .split(';')
    .map((label, index) => ({ id: ids?.[index] ?? label, label }))
    .filter((choice) => choice.label);
}

/** The choices of those fields, columns or arguments that have any, by control path. */
export function useChoices(infos: readonly Info[]): Choices {
  const choosers = infos.filter((info) => ['select', 'sel_ed'].includes(attribute(info.xml, 'dest')));
  const key = choosers.length > 0 && [revision.value, choosers.map((info) => info.path)];
  const { data } = useLoad(key, (signal) =>
    Promise.all(choosers.map(async (info) => [info.path, await choicesFor(info, signal)] as const)),
  );
  return new Map(data);
}
