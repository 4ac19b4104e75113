import { Link } from 'lucide-preact';
import type { ComponentChildren } from 'preact';
import { attribute, failureOf } from '../../api/control';
import { Button } from '../../ui/Button';
import { copyText } from '../../ui/files';
import { classes } from '../../ui/format';
import { ErrorText } from '../../ui/Notices';
import type { Info } from '../model';

interface Props {
  info: Info;
  reply?: Element;
  /** `block` puts the label above content that needs the whole width, and `bare` leaves it to the content. */
  layout?: 'block' | 'bare';
  error?: string;
  children: ComponentChildren;
}

function rangeOf(xml: Element) {
  const [min, max] = [attribute(xml, 'min'), attribute(xml, 'max')];
  return min && max && attribute(xml, 'dest') !== 'select' ? `From ${min} to ${max}.` : '';
}

/** What surrounds every element: its label, help, error and control path. */
export function Row({ info, reply, layout, error, children }: Props) {
  const help = `${info.help} ${info.isWritable ? rangeOf(info.xml) : ''}`.trim();
  return (
    <div class={classes('element', layout === 'block' && 'block')}>
      <div class="element-label">
        {layout !== 'bare' && <label for={info.path}>{info.label}</label>}
        <Button kind="quiet" icon={Link} label="Copy the control path" onClick={() => copyText(info.path)} />
      </div>
      <div class="element-body">
        {children}
        <ErrorText error={error ?? (reply && failureOf(reply))} />
      </div>
      {help && <small class="help">{help}</small>}
    </div>
  );
}
