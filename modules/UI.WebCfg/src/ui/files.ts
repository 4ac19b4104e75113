import { toast } from './Notices';

export function download(name: string, content: Blob) {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(content);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Browsers offer the clipboard only over HTTPS and on localhost; elsewhere the text is shown for copying by hand. */
export function copyText(text: string) {
  const copying = isSecureContext ? navigator.clipboard.writeText(text) : Promise.reject(new Error('No clipboard.'));
  copying.then(
    () => toast(`Copied ${text}`),
    () => prompt('Copy this:', text),
  );
}
