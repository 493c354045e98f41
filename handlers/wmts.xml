<?xml version="1.0" encoding="UTF-8"?>
<Capabilities xmlns="http://www.opengis.net/wmts/1.0" xmlns:ows="http://www.opengis.net/ows/1.1" xmlns:xlink="http://www.w3.org/1999/xlink" version="1.0.0">
  <ows:ServiceIdentification>
    <ows:Title>Fieldcast</ows:Title>
    <ows:Abstract>Calibrated ensemble forecasts</ows:Abstract>
    <ows:ServiceType>OGC WMTS</ows:ServiceType>
    <ows:ServiceTypeVersion>1.0.0</ows:ServiceTypeVersion>
  </ows:ServiceIdentification>
  <ows:OperationsMetadata>
    {{- range .Operations}}
    <ows:Operation name="{{.}}">
      <ows:DCP>
        <ows:HTTP>
          <ows:Get xlink:href="{{xml $.URL}}?">
            <ows:Constraint name="GetEncoding">
              <ows:AllowedValues>
                <ows:Value>KVP</ows:Value>
              </ows:AllowedValues>
            </ows:Constraint>
          </ows:Get>
        </ows:HTTP>
      </ows:DCP>
    </ows:Operation>
    {{- end}}
  </ows:OperationsMetadata>
  <Contents>
    {{- range .Layers}}
    <Layer>
      <ows:Title>{{xml .Title}}</ows:Title>
      <ows:Abstract>{{xml .Abstract}}</ows:Abstract>
      <ows:WGS84BoundingBox>
        <ows:LowerCorner>{{index .Bounds 0}} {{index .Bounds 1}}</ows:LowerCorner>
        <ows:UpperCorner>{{index .Bounds 2}} {{index .Bounds 3}}</ows:UpperCorner>
      </ows:WGS84BoundingBox>
      <ows:Identifier>{{xml .ID}}</ows:Identifier>
      <Style isDefault="true">
        <ows:Identifier>default</ows:Identifier>
        <LegendURL format="image/png" xlink:href="{{xml .Legend}}"/>
      </Style>
      <Format>image/png</Format>
      {{- range .Dimensions}}
      <Dimension>
        <ows:Identifier>{{.ID}}</ows:Identifier>
        {{- with .Unit}}
        <ows:UOM>{{xml .}}</ows:UOM>
        {{- end}}
        <Default>{{.Default}}</Default>
        {{- if .Current}}
        <Current>true</Current>
        {{- end}}
        {{- range .Values}}
        <Value>{{.}}</Value>
        {{- end}}
      </Dimension>
      {{- end}}
      <TileMatrixSetLink>
        <TileMatrixSet>WebMercatorQuad</TileMatrixSet>
      </TileMatrixSetLink>
      <ResourceURL format="image/png" resourceType="tile" template="{{xml .Template}}"/>
    </Layer>
    {{- end}}
    <TileMatrixSet>
      <ows:Identifier>WebMercatorQuad</ows:Identifier>
      <ows:SupportedCRS>urn:ogc:def:crs:EPSG::3857</ows:SupportedCRS>
      <WellKnownScaleSet>urn:ogc:def:wkss:OGC:1.0:GoogleMapsCompatible</WellKnownScaleSet>
      {{- range .Matrices}}
      <TileMatrix>
        <ows:Identifier>{{.Zoom}}</ows:Identifier>
        <ScaleDenominator>{{.Scale}}</ScaleDenominator>
        <TopLeftCorner>-20037508.3427892 20037508.3427892</TopLeftCorner>
        <TileWidth>256</TileWidth>
        <TileHeight>256</TileHeight>
        <MatrixWidth>{{.Tiles}}</MatrixWidth>
        <MatrixHeight>{{.Tiles}}</MatrixHeight>
      </TileMatrix>
      {{- end}}
    </TileMatrixSet>
  </Contents>
  <ServiceMetadataURL xlink:href="{{xml .URL}}"/>
</Capabilities>
