import type { LucideIcon } from 'lucide-preact';
import type { ComponentChildren } from 'preact';
import { classes } from './format';

interface Props {
  icon?: LucideIcon;
  /** The tooltip, and the name of a button that shows only an icon. */
  label?: string;
  kind?: 'primary' | 'danger' | 'quiet';
  pressed?: boolean;
  disabled?: boolean;
  submits?: boolean;
  href?: string;
  onClick?: () => void;
  children?: ComponentChildren;
}

export function Button({ icon: Icon, label, kind, pressed, disabled, submits, href, onClick, children }: Props) {
  const shared = {
    class: classes('button', kind, !children && 'icon-only'),
    title: label,
    'aria-label': children ? undefined : label,
  };
  const content = (
    <>
      {Icon && <Icon size={15} aria-hidden />}
      {children}
    </>
  );
  return href === undefined ? (
    <button {...shared} type={submits ? 'submit' : 'button'} aria-pressed={pressed} disabled={disabled} onClick={onClick}>
      {content}
    </button>
  ) : (
    <a {...shared} href={href}>
      {content}
    </a>
  );
}
