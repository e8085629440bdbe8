// The lookup of a grid recipe.

ivec2 pf_grid_point(ivec2 cell)
{
    return cell * (PF_BLOCK / PF_CELLS) + cell * (PF_BLOCK % PF_CELLS) / PF_CELLS;
}

int pf_block_number(ivec2 block, int seed)
{
    ivec2 kind = block - PF_CLASSES * pf_floor_div(block, ivec2(PF_CLASSES));
    int number = kind.y * PF_CLASSES + kind.x;
    if (PF_COLORS > 1) {
        vec2 corner = vec2(block) + 0.5;
        number = number * PF_COLORS + pf_pick(corner + 1.0, seed, PF_COLORS);
        number = number * PF_COLORS + pf_pick(corner + vec2(0.0, 1.0), seed, PF_COLORS);
        number = number * PF_COLORS + pf_pick(corner + vec2(1.0, 0.0), seed, PF_COLORS);
        number = number * PF_COLORS + pf_pick(corner, seed, PF_COLORS);
    }
    return number;
}

PfTaps pf_grid_taps(vec2 position, int seed, bool distant)
{
    ivec2 texel = ivec2(floor(position)) + pf_seed_shift(seed);
    ivec2 block = pf_floor_div(texel, PF_BLOCK);
    ivec2 inside = texel - block * PF_BLOCK;
    ivec2 cell = (inside * PF_CELLS + (PF_CELLS - 1)) / PF_BLOCK;
    ivec2 start = pf_grid_point(cell);
    vec2 local = vec2(inside - start) + fract(position);

    int number = (pf_block_number(block, seed) * PF_CELLS.y + cell.y) * PF_CELLS.x + cell.x;
    ivec2 record = ivec2(number % PF_RECORDS_A_ROW * (4 + 2 * PF_SPANS), number / PF_RECORDS_A_ROW);
    if (distant) {  // the nearest cell alone, with no cuts
        ivec2 beyond = ivec2(step(PF_MIDDLE, local));
        return pf_one_tap(pf_fetch_position(record + ivec2(beyond.x + 2 * beyond.y, 0)) - PF_BIAS + local);
    }

    vec3 lanes = vec3(0.0);  // of the lower, the upper and the level cut
    if (PF_LANE != vec2(0.0)) {
        vec2 along = local / vec2(pf_grid_point(cell + 1) - start) * float(PF_SPANS);
        ivec2 knot = min(ivec2(along), PF_SPANS - 1);
        vec4 upright = vec4(pf_fetch(record + ivec2(4 + knot.y, 0)));
        vec4 level = vec4(pf_fetch(record + ivec2(4 + PF_SPANS + knot.x, 0)));
        lanes = mix(vec3(upright.xz, level.x), vec3(upright.yw, level.y), (along - vec2(knot)).yyx);
    }
    vec3 shares = clamp((local.xxy - PF_MARGIN.xxy - lanes * PF_LANE.xxy) / PF_SOFTNESS.xxy, 0.0, 1.0);
    PfTaps taps = pf_one_tap(local);
    taps.weights = vec4(vec2(1.0 - shares.x, shares.x) * (1.0 - shares.z),
                        vec2(1.0 - shares.y, shares.y) * shares.z);
    for (int tap = 0; tap < 4; tap++) {
        if (taps.weights[tap] > 0.0)
            taps.places[tap] += pf_fetch_position(record + ivec2(tap, 0)) - PF_BIAS;
    }
    return taps;
}
