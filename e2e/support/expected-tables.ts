// The five tables by other SQL than the product's, straight from the raw JSON, and quick enough for 10 million events.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { filesBelow } from './reference.ts';
import { clean } from './reference-tables.ts';

export const quoted = (text: string) => `'${text.replaceAll("'", "''")}'`;

const jsonFiles = (folder: string) =>
  filesBelow(folder).filter((path) => path.endsWith('.json') && !/[\\/][._]/.test(path.slice(folder.length)));

/** Creates `songs`, `artists`, `users`, `time` and `songplays`. The copies of a record must be alike, as in the benchmark's inputs. */
export async function createExpectedTables(
  db: DuckDBConnection,
  input: string,
  extraLogs: readonly string[],
  scratch: string,
): Promise<void> {
  const joinedSongs = join(scratch, 'songs.jsonl');
  writeFileSync(
    joinedSongs,
    jsonFiles(join(input, 'song_data'))
      .map((path) => readFileSync(path, 'utf8'))
      .join('\n'),
  );
  const logs = [...jsonFiles(join(input, 'log_data')), ...extraLogs].map(quoted);
  await db.run(`
    create table raw_songs as select distinct * from read_json(${quoted(joinedSongs)}, format = 'newline_delimited', columns = {
      song_id: 'text', title: 'text', artist_id: 'text', artist_name: 'text', artist_location: 'text',
      artist_latitude: 'double', artist_longitude: 'double', duration: 'double', year: 'int'});
    create table events as select distinct * replace (userId::int as userId)
    from read_json([${logs}], format = 'newline_delimited', hive_partitioning = false, columns = {
      ts: 'bigint', userId: 'text', sessionId: 'bigint', itemInSession: 'int', page: 'text', song: 'text', artist: 'text',
      length: 'double', level: 'text', firstName: 'text', lastName: 'text', gender: 'text', location: 'text', userAgent: 'text'})
    where userId <> ''`);
  await createCleanMacro(db);
  await db.run(`
    create table known as select * replace (
      clean(title) as title, clean(artist_name) as artist_name, clean(artist_location) as artist_location) from raw_songs;

    create view songs as
    select song_id, title, artist_id, year, duration from known union all values ('UNKNOWN', 'Unknown', 'UNKNOWN', 0, 0);

    create view artists as
    select artist_id,
      first(artist_name order by uses desc, length(artist_name), artist_name) as name,
      first(artist_location order by song_id) filter (artist_location is not null) as location,
      first(artist_latitude order by song_id) filter (artist_latitude + artist_longitude is not null) as latitude,
      first(artist_longitude order by song_id) filter (artist_latitude + artist_longitude is not null) as longitude
    from known join (select artist_id, artist_name, count(*) as uses from known group by all) using (artist_id, artist_name)
    group by artist_id
    union all values ('UNKNOWN', 'Unknown', null, null, null);

    create view users as
    select userId as user_id, clean(firstName) as first_name, clean(lastName) as last_name, gender, level
    from (select distinct on (userId) * from events order by ts desc, sessionId desc, itemInSession desc);

    create view plays as select *, make_timestamp(ts * 1000) as start_time from events where page = 'NextSong';

    create view "time" as
    select start_time, strftime(start_time, '%H') as hour, strftime(start_time, '%d') as day, strftime(start_time, '%V') as week,
      strftime(start_time, '%m') as month, strftime(start_time, '%Y') as year, strftime(start_time, '%A') as weekday,
      strftime(start_time, '%a') not in ('Sat', 'Sun') as is_weekday
    from (select distinct start_time from plays);

    create table matches as
    select distinct on (song, artist, length) song, artist, length, song_id, artist_id
    from (select *, clean(song) as title, clean(artist) as artist_name from (select distinct song, artist, length from plays))
    join known using (title, artist_name)
    order by abs(duration - length), song_id;

    create view songplays as
    select ts * 1000 + rank() over (partition by ts order by userId, sessionId, itemInSession) - 1 as songplay_id,
      start_time, userId as user_id, level, ifnull(song_id, 'UNKNOWN') as song_id, ifnull(artist_id, 'UNKNOWN') as artist_id,
      sessionId as session_id, clean(location) as location, trim(clean(userAgent), '"') as user_agent,
      strftime(start_time, '%Y') as year, strftime(start_time, '%m') as month
    from plays left join matches using (song, artist, length)`);
}

/** `clean(text)` looks up what the TypeScript reference makes of each distinct text. */
async function createCleanMacro(db: DuckDBConnection): Promise<void> {
  const texts = [
    ...['title', 'artist_name', 'artist_location'].map((column) => `select ${column} from raw_songs`),
    ...['song', 'artist', 'firstName', 'lastName', 'location', 'userAgent'].map(
      (column) => `select distinct ${column} from events`,
    ),
  ];
  const rows = (await db.runAndReadAll(texts.join(' union '))).getRows();
  await db.run('create table cleaned (raw_text text, clean_text text)');
  const appender = await db.createAppender('cleaned');
  for (const [raw] of rows) {
    const text = typeof raw === 'string' ? clean(raw) : null;
    if (text === null) continue;
    appender.appendVarchar(String(raw));
    appender.appendVarchar(text);
    appender.endRow();
  }
  appender.closeSync();
  await db.run('create macro clean(given) as (select clean_text from cleaned where raw_text = given)');
}
