import { change, fieldPath, request } from '../api/control';
import type { Tag } from '../api/tags';

export const DEVICES = fieldPath('/sub_DAQ', '/serv/devices');

/** Asks for tags to be recorded, and describes the archiver that is made for a project that has none. */
export const recordRequest = (attributes: Record<string, string> = {}) =>
  request(
    'record',
    { module: 'FSArch', id: '1s', ...attributes },
    request('setting', { id: 'NAME' }, 'Every second'),
    request('setting', { id: 'ADDR' }, 'archives/1s'),
  );

/** Has every archiver record a tag, and saves that. */
export const recordTag = (tag: Tag) => change(recordRequest({ path: DEVICES, tag: tag.tag }));
