import { labelService } from './service.ts';

labelService().server.listen(4020, '127.0.0.1', () => console.log('Labelling at http://127.0.0.1:4020'));
