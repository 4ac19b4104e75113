import type { Query } from '../ui/router';
import { get, post } from './http';
import { isOnline } from './link';
import type { Role } from './rights';

export type Value = number | string | boolean;

export interface Sample {
  tag: string;
  value: Value | null;
  time: string;
  quality: 'good' | 'uncertain' | 'bad';
  cause?: string;
  /** Which of the tag's limits the value has passed. */
  limit?: 'low' | 'high';
}

export interface Tag {
  tag: string;
  /** What people call it: the catalogue's description if there is one, or else the driver's name for it. */
  name: string;
  description: string;
  unit: string;
  type: string | null;
  writable: boolean;
  archived: boolean;
  /** The control path of its parameter; null if only the catalogue knows the tag. */
  path: string | null;
  format: string;
  aliases: string[];
  choices: { id: string; label: string | null }[] | null;
  min: number | null;
  max: number | null;
  /** The catalogue's properties that are set, such as `High` and `RequireReason`. */
  properties: Record<string, string>;
  role: Role | 'none';
  mayWrite: boolean;
}

/** What a tag may ask for with a write. */
export interface Consent {
  confirm?: boolean;
  reason?: string;
  password?: string;
}

async function listTags(query: Query, signal: AbortSignal) {
  const page = await get<{ total: number; offset: number; items: Tag[] }>('tags', query, signal);
  return { ...page, items: page.items.map((tag) => ({ ...tag, name: tag.description || tag.name || tag.tag })) };
}

export const findTags = (filter: { search?: string; group?: string }, offset: number, limit: number, signal: AbortSignal) =>
  listTags({ ...filter, offset: String(offset), limit: String(limit) }, signal);

/** What the catalogue says of these tags. Those that it does not know are left out. */
export const describeTags = async (tag: readonly string[], signal: AbortSignal) => (await listTags({ tag }, signal)).items;

export const isNamed = (tag: Tag, name: string) =>
  tag.tag === name || tag.aliases.some((alias) => alias.toLowerCase() === name.toLowerCase());

export async function writeTag(tag: string, value: Value, consent: Consent) {
  const writes = [{ tag, value, ...consent }];
  const [result] = await post<{ ok: boolean; error?: string }[]>('values/write', writes).catch((error: unknown) => {
    throw isOnline.peek() ? error : new Error('The link was lost, so the value may or may not have been written.');
  });
  if (!result?.ok) {
    throw new Error(result?.error ?? 'The station did not confirm the write.');
  }
}
