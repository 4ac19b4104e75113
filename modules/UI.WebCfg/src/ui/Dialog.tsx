import { signal } from '@preact/signals';
import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { Button } from './Button';
import { useAction } from './hooks';
import { ErrorText } from './Notices';

const shown = signal<VNode | undefined>(undefined);

export function openDialog(dialog: VNode) {
  shown.value = dialog;
}

export function closeDialog() {
  shown.value = undefined;
}

export const DialogHost = () => shown.value ?? null;

interface Props {
  title: string;
  /** The label of the button that submits. */
  action: string;
  isDangerous?: boolean;
  /** Whether it cannot be submitted yet, as while it loads what the user has to read first. */
  isWaiting?: boolean;
  /** The dialog closes once this succeeds, and shows the error if it does not. */
  onSubmit: () => Promise<unknown>;
  children?: ComponentChildren;
}

export function Dialog({ title, action, isDangerous, isWaiting = false, onSubmit, children }: Props) {
  const ref = useRef<HTMLDialogElement>(null);
  const { run, isBusy, error } = useAction();
  useLayoutEffect(() => ref.current?.showModal(), []);
  // Closing the element itself gives the focus back to where it was.
  const close = () => ref.current?.close();
  function submit(event: Event) {
    event.preventDefault();
    run(() => onSubmit().then(close));
  }
  return (
    <dialog ref={ref} aria-label={title} onClose={closeDialog}>
      <form class="stack" onSubmit={submit}>
        <h2>{title}</h2>
        {children}
        <ErrorText error={error} />
        <div class="row end">
          <Button onClick={close}>Cancel</Button>
          <Button submits kind={isDangerous ? 'danger' : 'primary'} disabled={isBusy || isWaiting}>
            {action}
          </Button>
        </div>
      </form>
    </dialog>
  );
}

/** Asks before something that is hard to take back. */
export function confirmThen(title: string, text: string, action: string, work: () => Promise<unknown>) {
  openDialog(
    <Dialog title={title} action={action} isDangerous onSubmit={work}>
      <p>{text}</p>
    </Dialog>,
  );
}
