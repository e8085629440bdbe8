// Reading the maps at a lookup's taps.

const int PF_RAW = 0, PF_SRGB = 1, PF_NORMAL = 2;

// `slopes` are those of the unbroken position, so that the mip level does not jump at a seam.
vec3 pf_read(highp sampler2D map, int mixing, vec2 place, vec4 slopes)
{
    place /= PF_MAP_SIZE;
    if (PATCHFIELD_TOP_DOWN != 0)
        place.y = 1.0 - place.y;
    vec3 value = textureGrad(map, place, slopes.xy, slopes.zw).rgb;
    if (mixing != PF_SRGB || PATCHFIELD_DECODE_SRGB == 0)
        return value;
    return mix(value / 12.92, pow((value + 0.055) / 1.055, vec3(2.4)), step(0.04045, value));
}

// A mix of normals is too short. Give it the length that they had.
vec3 pf_lengthened(vec3 value, float wanted)
{
    return (value - 0.5) * wanted / max(distance(value, vec3(0.5)), 1e-9) + 0.5;
}

vec3 pf_mixed(highp sampler2D map, int mixing, PfTaps taps, vec4 slopes)
{
    vec3 value = vec3(0.0);
    float size = 0.0;
    for (int tap = 0; tap < 4; tap++) {
        if (taps.weights[tap] > 0.0) {
            vec3 texel = pf_read(map, mixing, taps.places[tap], slopes);
            value += taps.weights[tap] * texel;
            size += taps.weights[tap] * distance(texel, vec3(0.5));
        }
    }
    if (mixing == PF_NORMAL) {
        value = pf_lengthened(value, size);
        float c = cos(taps.rotation), s = sin(taps.rotation);
        value.xy = mat2(c, s, -s, c) * ((value.xy - 0.5) * taps.axes) + 0.5;
    }
    if (taps.cover > 0.0) {
        vec3 texel = pf_read(map, mixing, taps.over, slopes);
        value = mix(value, texel, taps.cover);
        if (mixing == PF_NORMAL)
            value = pf_lengthened(value, mix(size, distance(texel, vec3(0.5)), taps.cover));
    }
    return value;
}

#include "declarations"

// One unit of uv is one sample width. Call it outside any branch, since it takes derivatives.
Patchfield patchfield(vec2 uv)
{
    vec2 position = uv * PF_UNIT_WIDTH, dx = dFdx(position), dy = dFdy(position);
    float reach = float(PATCHFIELD_DISTANT);
    bool distant = reach > 0.0 && abs(dx.x * dy.y - dx.y * dy.x) > reach * reach;
    PfTaps taps = PF_TAPS(position, PATCHFIELD_SEED, distant);
    vec4 slopes = vec4(taps.axes * dx, taps.axes * dy) / PF_MAP_SIZE.xyxy;
    if (PATCHFIELD_TOP_DOWN != 0)
        slopes.yw = -slopes.yw;
    Patchfield maps;
#include "reads"
    return maps;
}
