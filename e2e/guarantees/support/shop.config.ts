import { sql } from 'starloom';
import { ordersWith, salesOf, shop } from './shop.ts';

const { SHOP_NAME = 'Shop', SHOP_SOURCE = 'orders', SHOP_SALES } = process.env;

const query = SHOP_SALES ? { sql: ({ orders }) => sql`select ${sql.raw(SHOP_SALES)} from ${orders}` } : {};

export default { ...shop(salesOf(ordersWith({ name: SHOP_SOURCE }), query)), name: SHOP_NAME };
