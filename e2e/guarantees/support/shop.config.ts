import { ordersWith, salesOf, shop } from './shop.ts';

const { SHOP_NAME = 'Shop', SHOP_SOURCE = 'orders' } = process.env;

export default { ...shop(salesOf(ordersWith({ name: SHOP_SOURCE }))), name: SHOP_NAME };
