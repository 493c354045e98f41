/* global maplibregl */

const map = new maplibregl.Map({
  container: 'map', center: [11, 47], zoom: 7, attributionControl: false, fadeDuration: 0,
  canvasContextAttributes: { preserveDrawingBuffer: true },
});

/** Draws one layer from a TileJSON, and returns the properties of the feature in the middle, if any. */
window.draw = async (type, url, layer) => {
  map.setStyle({ version: 8, sources: { forecast: { type, url } }, layers: [{ id: 'forecast', source: 'forecast', ...layer }] }, { diff: false });
  await map.once('idle');
  return map.queryRenderedFeatures([128, 128])[0]?.properties ?? {};
};
