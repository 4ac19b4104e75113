import { Check } from 'lucide-preact';
import { ask, request, revision } from '../../api/control';
import { CodeEditor } from '../../editor/CodeEditor';
import { parseRules } from '../../editor/rules';
import { Button } from '../../ui/Button';
import { useLoad } from '../../ui/hooks';
import type { ElementProps } from '../model';
import { Row } from './Row';
import { useField } from './useField';

/** Text with the colouring that its node describes, such as a procedure. */
export function CodeElement({ info, reply }: ElementProps) {
  const field = useField({ info, reply });
  const rules = useLoad([info.path, revision.value], async (signal) =>
    parseRules(await ask(request('SnthHgl', { path: info.path }), signal)),
  );
  return (
    <Row info={info} reply={reply} layout="block" error={field.error ?? field.remark}>
      <CodeEditor
        label={info.label}
        text={field.text}
        rules={rules.data}
        error={field.error ?? field.remark}
        isReadOnly={!info.isWritable}
        onText={field.edit}
        onSubmit={field.apply}
      />
      {info.isWritable && (
        <div class="row">
          <Button kind="primary" icon={Check} label="Ctrl+Enter" disabled={!field.isDirty || field.isBusy} onClick={field.apply}>
            Apply
          </Button>
          <Button disabled={!field.isDirty} onClick={field.discard}>
            Discard
          </Button>
          {field.isDirty && <small>Not applied yet</small>}
        </div>
      )}
    </Row>
  );
}
