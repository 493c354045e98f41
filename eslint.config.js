import js from '@eslint/js';
import globals from 'globals';

export default [
  { ignores: ['web/third_party/', 'dist/'] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: 'error',
      'no-shadow': 'error',
      'no-var': 'error',
      'prefer-const': 'error',
      // Names come from users' files, so no text is ever parsed as HTML.
      'no-restricted-properties': ['error', { property: 'innerHTML' }, { property: 'outerHTML' }, { property: 'insertAdjacentHTML' }],
    },
  },
  { files: ['web/**'], languageOptions: { globals: { ...globals.browser, L: 'readonly', uPlot: 'readonly' } } },
  { files: ['scripts/**'], languageOptions: { globals: globals.node } },
];
