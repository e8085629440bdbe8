// Positions are in texels, with texel (0, 0) covering 0..1. The tables are entries of four bytes, as
// core/table_image/format.py sets out. Each has three in its own pixel, and the fourth in a band
// beside them, because importers alter the colour under low alpha.

#ifdef GL_ES
precision highp float;
precision highp int;
#endif

uniform highp sampler2D patchfield_table;

struct PfTaps {
    vec2 places[4];  // in texels of the maps
    vec4 weights;
    vec2 over;       // a patch above those four,
    float cover;     // and how much it shows
    float rotation;  // of normals, in radians
    mat2 axes;       // from a step on the surface to one in the maps, which a unit may rotate or mirror
    float gain;      // of the colour
};

PfTaps pf_one_tap(vec2 place)
{
    return PfTaps(vec2[4](place, place, place, place), vec4(1.0, 0.0, 0.0, 0.0), place, 0.0, 0.0,
                  mat2(1.0), 1.0);
}

ivec3 pf_pixel(ivec2 place)
{
    if (PATCHFIELD_TOP_DOWN != 0)
        place.y = PF_IMAGE_HEIGHT - 1 - place.y;
    return ivec3(texelFetch(patchfield_table, place, 0).rgb * 255.0 + 0.5);
}

ivec4 pf_fetch(ivec2 place)
{
    ivec2 group = place / PF_BAND_STEP, rest = place - group * PF_BAND_STEP;
    ivec3 fourths = pf_pixel(PF_BAND + group);
    int which = rest.x + rest.y;
    return ivec4(pf_pixel(place), which == 0 ? fourths.x : which == 1 ? fourths.y : fourths.z);
}

vec2 pf_fetch_position(ivec2 place)
{
    ivec4 bytes = pf_fetch(place);
    return vec2(bytes.xz + 256 * bytes.yw);
}

// GLSL leaves the division of negative integers undefined.
ivec2 pf_floor_div(ivec2 value, ivec2 divisor)
{
    ivec2 negative = value >> 31;
    return ((value ^ negative) / divisor) ^ negative;
}

uint pf_stir(uint word, uint other, uint bits)
{
    return (word ^ other) - ((other << bits) | (other >> (32u - bits)));
}

// From 0 to 1: Jenkins' lookup3 hash, as in Blender's White Noise node.
float pf_noise(vec3 point)
{
    uvec3 words = floatBitsToUint(point) + 0xDEADBF08u;
    words.z = pf_stir(words.z, words.y, 14u);
    words.x = pf_stir(words.x, words.z, 11u);
    words.y = pf_stir(words.y, words.x, 25u);
    words.z = pf_stir(words.z, words.y, 16u);
    words.x = pf_stir(words.x, words.z, 4u);
    words.y = pf_stir(words.y, words.x, 14u);
    words.z = pf_stir(words.z, words.y, 24u);
    return float(words.z) / 4294967296.0;
}

// A whole number below count.
int pf_pick(vec2 point, int seed, int count)
{
    return min(int(pf_noise(vec3(point, float(seed))) * float(count)), count - 1);
}

ivec2 pf_seed_shift(int seed)
{
    ivec2 steps = ivec2(pf_pick(vec2(1.0, 1.0), seed, PF_SHIFT_COUNT.x),
                        pf_pick(vec2(2.0, 1.0), seed, PF_SHIFT_COUNT.y));
    return seed == 0 ? ivec2(0) : steps * PF_SHIFT_STEP;
}
