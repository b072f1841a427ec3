import { Download } from 'lucide-react';
import type { ReactNode } from 'react';
import { Table, type TableColumn } from '../base/table.tsx';
import { formatBytes } from '../format.ts';

export interface ArtifactFile {
  readonly partition: string | null;
  readonly path: string;
  readonly bytes: number;
  readonly isImage: boolean;
}

interface ArtifactFilesProps {
  readonly files: readonly ArtifactFile[];
  readonly addressOf: (file: ArtifactFile) => string;
  readonly empty: ReactNode;
}

export function ArtifactFiles({ files, addressOf, empty }: ArtifactFilesProps) {
  const partition: TableColumn<ArtifactFile> = { id: 'partition', header: 'Partition', cell: (file) => file.partition };
  return (
    <Table
      label="Files"
      rows={files}
      rowKey={(file) => `${file.partition} ${file.path}`}
      empty={empty}
      columns={[
        ...(files[0]?.partition ? [partition] : []),
        {
          id: 'file',
          header: 'File',
          cell: (file) => (
            <a className="inline mono" href={addressOf(file)} download>
              <Download />
              {file.path}
            </a>
          ),
        },
        {
          id: 'image',
          header: <span className="visually-hidden">Picture</span>,
          grow: true,
          cell: (file) =>
            file.isImage && <img className="artifact-image" src={addressOf(file)} alt={file.path} loading="lazy" />,
        },
        { id: 'bytes', header: 'Size', numeric: true, cell: ({ bytes }) => formatBytes(bytes) },
      ]}
    />
  );
}
