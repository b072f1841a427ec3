/** Gives whole numbers below a limit, the same ones for the same seed. It is Park and Miller's generator. */
export function seededNumbers(seed: number): (limit: number) => number {
  let state = seed;
  return (limit) => {
    state = (state * 48_271) % (2 ** 31 - 1);
    return state % limit;
  };
}
