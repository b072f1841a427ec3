export const READ_ONLY = 'A viewer cannot change anything.';
