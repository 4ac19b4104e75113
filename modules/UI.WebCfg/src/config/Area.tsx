import type { FunctionComponent } from 'preact';
import { attribute } from '../api/control';
import { Card } from '../ui/Layout';
import { CodeElement } from './elements/CodeElement';
import { CommandElement, LinkElement } from './elements/CommandElement';
import { FieldElement } from './elements/FieldElement';
import { ImageElement } from './elements/ImageElement';
import { ListElement } from './elements/ListElement';
import { TableElement } from './elements/TableElement';
import type { ElementProps, Info } from './model';

interface Props {
  area: Info;
  replies: ReadonlyMap<string, Element>;
}

function componentOf(info: Info): FunctionComponent<ElementProps> | undefined {
  return {
    fld: attribute(info.xml, 'SnthHgl') === '1' ? CodeElement : FieldElement,
    comm: info.type === 'lnk' ? LinkElement : CommandElement,
    list: ListElement,
    table: TableElement,
    img: ImageElement,
  }[info.tag];
}

/** Splits an area's content into its groups and the runs of plain elements between them. */
function sectionsOf(area: Info) {
  const sections: Info[][] = [];
  for (const child of area.children) {
    const last = sections.at(-1);
    if (last && child.tag !== 'area' && last[0]?.tag !== 'area') {
      last.push(child);
    } else {
      sections.push([child]);
    }
  }
  return sections;
}

/** A tab, or a group on one. */
export function Area({ area, replies }: Props) {
  return (
    <>
      {sectionsOf(area).map(
        ([first, ...others]) =>
          first &&
          (first.tag === 'area' ? (
            <Card key={first.path} title={first.label}>
              <Area area={first} replies={replies} />
            </Card>
          ) : (
            <div key={first.path} class="elements">
              {[first, ...others].map((info) => {
                const Component = componentOf(info);
                return Component && <Component key={info.path} info={info} reply={replies.get(info.path)} />;
              })}
            </div>
          )),
      )}
    </>
  );
}
