import { double, int, source, sql, text } from 'starloom';
import { UNKNOWN } from '../unknown.ts';
import { maxRejects } from './max-rejects.ts';

export const rawSongs = source({
  name: 'raw_songs',
  description: 'The song catalogue as delivered: one JSON file a song.',
  path: 'song_data',
  oneRecordPerFile: true,
  cleanText: true,
  columns: {
    song_id: text().key(),
    title: text().notNull(),
    duration: double().notNull().describe('Seconds.'),
    year: int().describe('0 when unknown.'),
    artist_id: text().notNull(),
    artist_name: text(),
    artist_location: text(),
    artist_latitude: double(),
    artist_longitude: double(),
  },
  ignore: ['num_songs'],
  maxRejects,
  reject: [
    { when: sql`song_id = ${UNKNOWN}`, reason: `the song id ${UNKNOWN} is kept for plays that match no song` },
    { when: sql`strlen(url_encode(artist_id)) > 200`, reason: 'the artist id is too long to name a folder' },
  ],
});
