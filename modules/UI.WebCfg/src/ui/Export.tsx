import { Download } from 'lucide-preact';
import { apiAddress } from '../api/http';
import type { Query } from './router';

/** A link to a list of the API as CSV. The browser streams it to disk, whatever its size. */
export function Export({ route, query, name }: { route: string; query: Query; name: string }) {
  return (
    <a class="button" href={apiAddress(route, { ...query, format: 'csv' })} download={`${name}.csv`}>
      <Download size={15} aria-hidden />
      Export
    </a>
  );
}
