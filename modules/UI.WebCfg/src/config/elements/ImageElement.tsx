import { attribute, change, request } from '../../api/control';
import { Button } from '../../ui/Button';
import { useAction } from '../../ui/hooks';
import { type ElementProps, valueOf } from '../model';
import { Row } from './Row';

const MEDIA_TYPES: Record<string, string> = { jpg: 'jpeg', gif: 'gif', svg: 'svg+xml' };

export function Picture({ info, reply }: ElementProps) {
  const data = valueOf(reply);
  const limit = (name: string) => (attribute(info.xml, name) ? `${Number(attribute(info.xml, name))}px` : undefined);
  return reply && data ? (
    <img
      alt={info.label}
      src={`data:image/${MEDIA_TYPES[attribute(reply, 'tp')] ?? 'png'};base64,${data}`}
      style={{ maxWidth: limit('h_sz'), maxHeight: limit('v_sz') }}
    />
  ) : null;
}

const toBase64 = async (file: File) =>
  btoa(Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(''));

export function ImageElement({ info, reply }: ElementProps) {
  const { run, error } = useAction();
  const put = (file?: File) => run(async () => change(request('set', { path: info.path }, file ? await toBase64(file) : '')));
  return (
    <Row info={info} reply={reply} error={error}>
      <div>
        <Picture info={info} reply={reply} />
      </div>
      {info.isWritable && (
        <div class="row">
          <input
            id={info.path}
            type="file"
            accept="image/*"
            onChange={({ currentTarget }) => currentTarget.files?.[0] && put(currentTarget.files[0])}
          />
          {valueOf(reply) && <Button onClick={() => put()}>Remove</Button>}
        </div>
      )}
    </Row>
  );
}
