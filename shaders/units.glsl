// The lookup of a units recipe. It has one tap at any distance.

// The two numbers in one texel of the list that starts in this row of the table.
ivec2 pf_listed(int first, int number)
{
    return ivec2(pf_fetch_position(ivec2(number % PF_TABLE_SIZE.x, first + number / PF_TABLE_SIZE.x)));
}

ivec2 pf_move(int both)
{
    return ivec2(both % PF_MOVES, both / PF_MOVES) - PF_MOVE_BIAS;
}

PfTaps pf_units_taps(vec2 position, int seed, bool distant)
{
    ivec2 texel = ivec2(floor(position)) + pf_seed_shift(seed);
    ivec2 tile = pf_floor_div(texel, PF_TILE), inside = texel - tile * PF_TILE;
    ivec4 cell = pf_fetch(ivec2(pf_listed(PF_FIRST_COLUMN, inside.x).x,
                                pf_listed(PF_FIRST_ROW, inside.y).x + PF_FIRST_CELL));
    ivec2 to_home = pf_move(cell.z), block = pf_floor_div(tile + to_home, PF_TILES);
    ivec2 home = tile + to_home - block * PF_TILES;
    ivec2 kind = block - PF_CLASSES * pf_floor_div(block, ivec2(PF_CLASSES));
    int arrangement = (kind.y * PF_CLASSES + kind.x) * PF_DRAWS + pf_pick(vec2(block) + 0.5, seed, PF_DRAWS);
    int entry = ((arrangement * PF_TILES.y + home.y) * PF_TILES.x + home.x) * PF_PLACES + cell.x + 256 * cell.y;

    ivec2 choice = pf_listed(PF_FIRST_CHOICE, entry);
    vec2 signs = vec2(1 - 2 * (choice / PF_MIRRORED));
    mat2 axes = (choice.y & PF_SWAPPED) == 0 ? mat2(signs.x, 0.0, 0.0, signs.y) : mat2(0.0, signs.y, signs.x, 0.0);
    vec2 local = vec2(inside + pf_move(cell.w) - to_home * PF_TILE) + fract(position);
    PfTaps taps = pf_one_tap(axes * local + vec2(choice % PF_SWAPPED));
    taps.axes = axes;
    taps.gain = exp2(PF_STOPS * (2.0 * pf_noise(vec3(float(entry) + 0.5, 0.5, 0.5)) - 1.0));
    return taps;
}

// A unit's gain, on all but what has the colour of its joints.
vec3 pf_toned(vec3 color, float gain, float red, float green, float blue, float start, float end)
{
    float face = clamp((distance(color, vec3(red, green, blue)) - start) / (end - start), 0.0, 1.0);
    return color * mix(1.0, gain, face);
}
