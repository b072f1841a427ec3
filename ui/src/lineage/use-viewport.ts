import { select } from 'd3-selection';
import { type D3ZoomEvent, zoom, zoomIdentity, zoomTransform } from 'd3-zoom';
import { useLayoutEffect, useMemo, useRef, useState } from 'react';
import type { Box, Size } from './arrange.ts';

const PADDING = 32;
const SCALES: [number, number] = [0.05, 2];
const LARGEST_FIT = 1.1;
/** Below this scale a card's small print cannot be read, so it is not drawn. */
const DETAIL_SCALE = 0.42;
/** A graph opens no smaller than this, even if part of it is then out of sight. */
const SMALLEST_OPENING = 0.55;

/**
 * Pan and zoom, opening on the box `home`. The transform is set on the element itself, so that dragging renders nothing.
 */
export function useViewport({ width, height }: Size, home: Box = { x: 0, y: 0, width, height }) {
  const frame = useRef<HTMLDivElement>(null);
  const content = useRef<HTMLDivElement>(null);
  const [detailed, setDetailed] = useState(false);

  const controls = useMemo(() => {
    const behaviour = zoom<HTMLDivElement, unknown>().scaleExtent(SCALES).clickDistance(4);
    let moved = false;
    behaviour.on('zoom', ({ transform: { x, y, k }, sourceEvent }: D3ZoomEvent<HTMLDivElement, unknown>) => {
      moved ||= Boolean(sourceEvent);
      content.current?.style.setProperty('transform', `translate(${Math.round(x)}px, ${Math.round(y)}px) scale(${k})`);
      setDetailed(k >= DETAIL_SCALE);
    });

    function centre(element: HTMLDivElement, box: Box, scale: number) {
      const centred = zoomIdentity.translate(element.clientWidth / 2, element.clientHeight / 2).scale(scale);
      behaviour.transform(select(element), centred.translate(-box.x - box.width / 2, -box.y - box.height / 2));
    }

    /** Makes an action that needs the frame, and says whether the view is then the user's own. */
    function action<Args extends unknown[]>(own: boolean, act: (element: HTMLDivElement, ...args: Args) => void) {
      return (...args: Args) => {
        if (frame.current) act(frame.current, ...args);
        moved = own;
      };
    }

    const fitting = ({ clientWidth, clientHeight }: HTMLDivElement, box: Size) =>
      Math.min(LARGEST_FIT, (clientWidth - 2 * PADDING) / box.width, (clientHeight - 2 * PADDING) / box.height);

    const open = action(false, (element) => {
      const box = { x: home.x, y: home.y, width: home.width, height: home.height };
      const scale = Math.max(SMALLEST_OPENING, fitting(element, box));
      const inSight = {
        width: Math.min(box.width, (element.clientWidth - 2 * PADDING) / scale),
        height: Math.min(box.height, (element.clientHeight - 2 * PADDING) / scale),
      };
      centre(element, { ...box, ...inSight }, scale);
    });

    return {
      behaviour,
      open,
      reopen: () => moved || open(),
      fit: action(true, (element) => {
        const whole = { x: 0, y: 0, width, height };
        centre(element, whole, Math.max(SCALES[0], fitting(element, whole)));
      }),
      zoomBy: action(true, (element, factor: number) => behaviour.scaleBy(select(element), factor)),
      /** Moves only if the box is out of sight or too small to read. */
      reveal(box: Box) {
        const element = frame.current;
        if (!element) return;
        const now = zoomTransform(element);
        const [left, top] = now.apply([box.x, box.y]);
        const [right, bottom] = now.apply([box.x + box.width, box.y + box.height]);
        const inSight = left >= 0 && top >= 0 && right <= element.clientWidth && bottom <= element.clientHeight;
        if (inSight && now.k >= DETAIL_SCALE) return;
        moved = true;
        centre(element, box, Math.max(0.85, now.k));
      },
    };
  }, [width, height, home.x, home.y, home.width, home.height]);

  useLayoutEffect(() => {
    if (!frame.current) return undefined;
    select(frame.current).call(controls.behaviour).on('dblclick.zoom', null);
    controls.open();
    const observer = new ResizeObserver(controls.reopen);
    observer.observe(frame.current);
    return () => observer.disconnect();
  }, [controls]);

  return { frame, content, detailed, controls };
}
