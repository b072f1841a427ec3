/**
 * Works a value out once for each object, which must never change. Every step of a run asks the same questions of one
 * version of a log, and each answer takes a look at all its partitions.
 */
export function remembered<Key extends object, Value>(find: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, { readonly value: Value }>();
  return (key) => {
    const entry = known.get(key) ?? { value: find(key) };
    known.set(key, entry);
    return entry.value;
  };
}
