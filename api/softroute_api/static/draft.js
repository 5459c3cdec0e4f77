// Changes to a draft: `{routes, locks, max_late}`. Each gives a new one, so that undoing is going back to the last.

export const routeOf = (draft, stop) => draft.routes.findIndex((route) => route.stops.includes(stop));
export const isLocked = (draft, stop) => draft.locks.some((lock) => lock.stops.includes(stop));
const locksOn = (draft, position) => draft.locks.filter((lock) => routeOf(draft, lock.stops[0]) === position);

/** Whether a lock keeps a stop from going in at that place. */
export const isBarred = (draft, { route, place }) =>
  locksOn(draft, route).some(({ lock, stops }) => lock === "route" || (lock === "start" && place < stops.length));

/** Reloads stay between the stops that they were between. One that would leave a trip empty goes. */
function spliced(route, at, added) {
  const stops = [...route.stops];
  if (added === undefined) stops.splice(at, 1);
  else stops.splice(at, 0, added);
  const isBeyond = ({ after }) => after > at;
  const reloads = (route.reloads ?? [])
    .map((reload) => ({ ...reload, after: reload.after + (isBeyond(reload) ? stops.length - route.stops.length : 0) }))
    .filter(({ after }, index, all) => after > (all[index - 1]?.after ?? 0) && after < stops.length);
  return { ...route, stops, reloads };
}

export function moved(draft, stop, { route, place }) {
  const routes = draft.routes.map((each) => (each.stops.includes(stop) ? spliced(each, each.stops.indexOf(stop)) : each));
  if (route !== null) routes[route] = spliced(routes[route], place, stop);
  return { ...draft, routes };
}

/** Locks the first `count` stops of a route: with none given the whole route, and with 0 nothing. */
export function locked(draft, position, count) {
  const { vehicle, name, stops } = draft.routes[position];
  const own = locksOn(draft, position);
  const lock = { vehicle, name, stops: stops.slice(0, count), lock: count === undefined ? "route" : "start" };
  return { ...draft, locks: [...draft.locks.filter((other) => !own.includes(other)), ...(count === 0 ? [] : [lock])] };
}
