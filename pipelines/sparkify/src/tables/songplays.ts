import { bigint, check, input, int, monthly, sql, table, text, timestamp } from 'starloom';
import { MATCHED_COLUMNS, match } from '../match.ts';
import { events } from '../sources/events.ts';
import { UNKNOWN } from '../unknown.ts';
import { artists } from './artists.ts';
import { songKeys } from './song-keys.ts';
import { songs } from './songs.ts';
import { time } from './time.ts';
import { users } from './users.ts';

export const songplays = table({
  name: 'songplays',
  description: 'Each play of a song. A play that matches no song has the song and artist UNKNOWN.',
  from: { events: input(events, { whole: false }), songKeys },
  partitions: monthly('start_time'),
  options: { match },
  columns: {
    songplay_id: bigint().key().describe('ts × 1000, plus the number of plays before it in that millisecond.'),
    start_time: timestamp().notNull().references(time, 'start_time'),
    user_id: int().notNull().references(users, 'user_id'),
    level: text(),
    song_id: text().notNull().references(songs, 'song_id'),
    artist_id: text().notNull().references(artists, 'artist_id'),
    session_id: bigint(),
    location: text(),
    user_agent: text(),
    year: int(),
    month: int(),
  },
  sql: ({ events, songKeys }, { options }) => {
    const pairs = options.match.map((choice) => MATCHED_COLUMNS[choice]);
    const matchedBy = sql.join(pairs.map(({ song }) => songKeys.column[song]));
    const sameSong = pairs.map(({ event, song }) => sql`play.${events.column[event]} = known.${songKeys.column[song]}`);
    return sql`
      with known as (
        -- One row for each thing to match on, so that a play never becomes two.
        select
          ${matchedBy},
          min(song_id) as song_id,
          min(artist_id) as artist_id,
          if(count(*) > 1, list({seconds: duration, song: song_id, artist: artist_id}), null) as rivals
        from ${songKeys}
        group by ${matchedBy}
      ),
      later as (
        -- The few plays that are not the first of their millisecond.
        select ts, user_id, session_id, item_in_session,
          row_number() over (partition by ts order by user_id, session_id, item_in_session) - 1 as n
        from ${events}
        -- Numbering every play would hold memory that the final sort needs.
        semi join (select ts from ${events} where page = 'NextSong' qualify ts = lag(ts) over (order by ts)) using (ts)
        where page = 'NextSong'
        qualify n > 0
      ),
      play as (
        select ts, user_id, session_id, item_in_session, level, location, song, artist, length,
          regexp_replace(user_agent, '(?s)^"(.*)"$', '\1') as user_agent
        from ${events}
        where page = 'NextSong'
      ),
      matched as (
        select play.*, song_id, artist_id, case when rivals is not null then
          list_min([{gap: abs(rival.seconds - coalesce(play.length, 0)), song: rival.song, artist: rival.artist} for rival in rivals])
        end as nearest
        from play
        left join known on ${sql.join(sameSong, ' and ')}
      )
      select
        epoch_ms(matched.ts) * 1000 + coalesce(later.n, 0) as songplay_id,
        matched.ts as start_time,
        matched.user_id,
        level,
        coalesce(nearest.song, song_id, ${UNKNOWN}) as song_id,
        coalesce(nearest.artist, artist_id, ${UNKNOWN}) as artist_id,
        matched.session_id,
        location,
        user_agent,
        year(matched.ts) as year,
        month(matched.ts) as month
      from matched
      left join later
        on matched.ts = later.ts
        and matched.user_id = later.user_id
        and matched.session_id is not distinct from later.session_id
        and matched.item_in_session is not distinct from later.item_in_session`;
  },
  checks: [check.rows('level is free or paid', sql`level in ('free', 'paid')`, { severity: 'warn' })],
  metrics: { match_rate: sql`avg((song_id <> ${UNKNOWN})::int)` },
});
