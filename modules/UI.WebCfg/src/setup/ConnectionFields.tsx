import { CircleCheck, PlugZap } from 'lucide-preact';
import { useState } from 'preact/hooks';
import { Button } from '../ui/Button';
import { messageOf } from '../ui/format';
import { useAction } from '../ui/hooks';
import { Labelled } from '../ui/Inputs';
import { ErrorText } from '../ui/Notices';
import { applicable, type Cells, type Connection, testConnection, type TestResult } from './device';
import { EntryInput } from './EntryInput';

/** Where a device is, and a test of that. */
export function ConnectionFields({ connection, onChange }: { connection: Connection; onChange: (fields: Cells) => void }) {
  const { driver, fields } = connection;
  const [tested, setTested] = useState<{ fields: Cells; result: TestResult }>();
  const { run, isBusy } = useAction();

  // A result says nothing of fields that have been changed since.
  const result = tested?.fields === fields && !isBusy ? tested.result : undefined;
  const offer = result?.offer;

  function test(tried: Cells) {
    const failed = (error: unknown) => ({ isConnected: false, text: messageOf(error) });
    run(async () => setTested({ fields: tried, result: await testConnection({ driver, fields: tried }).catch(failed) }));
  }

  function accept(field: string, value: string) {
    const mended = { ...fields, [field]: value };
    onChange(mended);
    test(mended);
  }

  return (
    <>
      <div class="row padded bottom">
        {applicable(driver.fields, fields)
          .filter((field) => !field.isHidden)
          .map((field) => (
            <Labelled key={field.id} label={field.label}>
              <EntryInput
                entry={field}
                value={fields[field.id] ?? ''}
                onValue={(value) => onChange({ ...fields, [field.id]: value })}
              />
            </Labelled>
          ))}
      </div>
      <div class="row padded">
        <Button icon={PlugZap} disabled={isBusy} onClick={() => test(fields)}>
          Test the connection
        </Button>
        <span class="row" aria-live="polite">
          {isBusy && 'Testing…'}
          {result?.isConnected && (
            <>
              <CircleCheck size={15} aria-hidden /> {result.text}
            </>
          )}
        </span>
        <ErrorText error={result?.isConnected === false ? result.text : undefined} />
        {offer && <Button onClick={() => accept(offer.field, offer.value)}>{offer.label}</Button>}
      </div>
    </>
  );
}
