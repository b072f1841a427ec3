import { type PublishedLake, type PublishedPartition, plural } from '@starloom/core';
import { createSchema, createStage, createTable, schemasOf } from './create-statements.ts';
import { partitionStatements, put } from './load-statements.ts';
import { PARAMETERS, setParameter } from './parameters.ts';
import { stageReference } from './quote.ts';
import type { Settings } from './settings.ts';
import { type Stage, stageFor } from './stage.ts';
import type { Target } from './targets.ts';

const PLACEHOLDER_INTEGRATION = 'MY_S3_INTEGRATION';

/** Most clients go on after an error, and would commit the DELETE of a COPY that failed. */
const ABORT_ON_ERROR = 'ALTER SESSION SET TRANSACTION_ABORT_ON_ERROR = TRUE';

function paragraph(comment: string, statements: readonly string[]): string {
  return [`-- ${comment.replace(/[\p{Cc}\u2028\u2029]/gu, ' ')}`, ...statements.map((text) => `${text};`)].join('\n');
}

function loadParagraph(target: Target, stage: Stage, lakeUri: string, published: PublishedPartition): string {
  const { upload, remove, copyOrFail } = partitionStatements(target, stage, lakeUri, published);
  const { key } = published.partition;
  return paragraph(`${target.name}${key === null ? '' : ` ${key}`}: ${plural(published.rowCount, 'row')}`, [
    ...(upload ? [put(upload.path, stageReference(upload.place))] : []),
    'BEGIN TRANSACTION',
    remove,
    ...(copyOrFail ? [copyOrFail] : []),
    'COMMIT',
  ]);
}

/** The statements that the sinks would run for every partition that is published now. */
export async function writeScript(given: Settings, targets: readonly Target[], lake: PublishedLake): Promise<string> {
  const stage = stageFor(given, lake.uri);
  const settings = { ...given, storageIntegration: given.storageIntegration ?? PLACEHOLDER_INTEGRATION };
  const needsIntegration = stage.url !== null && given.storageIntegration === undefined;
  const paragraphs = [
    paragraph(`Loads ${lake.uri} into Snowflake. Use a client that stops at the first error.`, [
      ...PARAMETERS.map(setParameter),
      ABORT_ON_ERROR,
    ]),
    paragraph(needsIntegration ? `Replace ${PLACEHOLDER_INTEGRATION} with your storage integration.` : 'The stage', [
      ...schemasOf(settings).map((schema) => createSchema(settings, schema)),
      ...createStage(settings, stage),
    ]),
    ...targets.map((target) => paragraph(`${target.name} holds ${target.table.name}`, [createTable(settings, target)])),
  ];
  for (const target of targets) {
    const partitions = await lake.partitions(target.table);
    if (partitions.length === 0) paragraphs.push(paragraph(`${target.name}: nothing is published yet`, []));
    for (const published of partitions) paragraphs.push(loadParagraph(target, stage, lake.uri, published));
  }
  return `${paragraphs.join('\n\n')}\n`;
}
