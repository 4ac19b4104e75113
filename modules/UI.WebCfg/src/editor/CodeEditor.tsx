import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { useLatest, useLoad } from '../ui/hooks';
import { ErrorText } from '../ui/Notices';
import type { Editor } from './editor';
import type { Rule } from './rules';

interface Props {
  label: string;
  text: string;
  rules: readonly Rule[] | undefined;
  /** An error that names a line is marked there. */
  error: string | undefined;
  isReadOnly?: boolean;
  onText: (text: string) => void;
  onSubmit: () => void;
}

export function CodeEditor({ label, text, rules, error, isReadOnly = false, onText, onSubmit }: Props) {
  const host = useRef<HTMLDivElement>(null);
  const handlers = useLatest({ onText, onSubmit });
  const [editor, setEditor] = useState<Editor>();
  const { data: library, error: loadError } = useLoad('editor', () => import('./editor'));

  useEffect(() => {
    const created =
      host.current &&
      library?.createEditor(host.current, {
        label,
        isReadOnly,
        onText: (typed) => handlers.current.onText(typed),
        onSubmit: () => handlers.current.onSubmit(),
      });
    setEditor(created ?? undefined);
    return () => created?.destroy();
  }, [library, label, isReadOnly, handlers]);

  useLayoutEffect(() => editor?.setText(text), [editor, text]);
  useEffect(() => editor?.setRules(rules ?? []), [editor, rules]);
  useEffect(() => editor?.setError(error ?? ''), [editor, error]);
  return (
    <>
      <div class="editor" ref={host} />
      <ErrorText error={loadError} />
    </>
  );
}
