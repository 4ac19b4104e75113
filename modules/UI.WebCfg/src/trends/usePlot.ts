import { useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { useLatest, useSize } from '../ui/hooks';
import { isDark } from '../ui/theme';

export type PlotOptions = Omit<uPlot.Options, 'width' | 'height'>;

/** Keeps a uPlot chart in an element. It is made anew when `shape` or the theme changes, and otherwise only given the data. */
export function usePlot(shape: unknown, options: () => PlotOptions, data: uPlot.AlignedData) {
  const { ref, width, height } = useSize();
  const plot = useRef<uPlot | undefined>(undefined);
  const latest = useLatest({ options, data, width, height });
  const id = JSON.stringify([shape, isDark.value]);
  const hasRoom = width > 0;

  useLayoutEffect(() => {
    const { current } = latest;
    const size = { width: current.width, height: current.height };
    const made = ref.current && hasRoom ? new uPlot({ ...current.options(), ...size }, current.data, ref.current) : undefined;
    plot.current = made;
    return () => made?.destroy();
  }, [id, hasRoom, latest, ref]);

  useLayoutEffect(() => plot.current?.setSize({ width, height }), [width, height]);
  useLayoutEffect(() => plot.current?.setData(data), [data]);
  return ref;
}
