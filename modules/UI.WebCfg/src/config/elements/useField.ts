import { useState } from 'preact/hooks';
import { change, request } from '../../api/control';
import { useAction, useLatest } from '../../ui/hooks';
import { drafts, setDraft } from '../drafts';
import { type ElementProps, valueOf } from '../model';
import { toShown, toStored } from '../valueText';

/** A field's text: the draft if there is one, or else the station's value. */
export function useField({ info, reply }: ElementProps) {
  const { run, isBusy, error, clear } = useAction();
  // What was applied stays in view until the next reply, so that the old value does not flash by.
  const [applied, setApplied] = useState<{ text: string; over: Element | undefined; remark: string | undefined }>();
  const latestReply = useLatest(reply);
  const current = applied && applied.over === reply ? applied.text : toShown(info.type, valueOf(reply));
  const draft = drafts.value.get(info.path);

  async function write(text: string) {
    const result = await change(request('set', { path: info.path }, toStored(info.type, text)));
    setApplied({ text, over: latestReply.current, remark: result.getAttribute('mtxt') ?? undefined });
    if (drafts.peek().get(info.path) === text) {
      setDraft(info.path, undefined);
    }
  }

  return {
    text: draft ?? current,
    isDirty: draft !== undefined,
    isBusy,
    error,
    /** What the station said of a text that it took all the same. */
    remark: applied?.remark,
    edit: (text: string) => setDraft(info.path, text),
    apply: () => {
      const typed = drafts.peek().get(info.path);
      if (typed !== undefined && !isBusy) {
        run(() => write(typed));
      }
    },
    pick: (text: string) => {
      setDraft(info.path, text);
      run(() => write(text).finally(() => setDraft(info.path, undefined)));
    },
    discard: () => {
      setDraft(info.path, undefined);
      clear();
    },
  };
}
