// The stored traces of one gather, line or slice. `src/panels.rs` packs them.

/**
 * @typedef {{name: string, largest: number, deviation: number, bytes: string}} StoredLayer
 * @typedef {{name: string, note: string, xName: string, isTimeSlice: boolean, places: number[],
 *   samples: number, firstY: number, stepY: number, layers: StoredLayer[], envelope: string,
 *   envelopeStep: number, headers: [string, number[]][], seaFloor: (number | null)[], edits: string[]}} Stored
 * @typedef {{values: Float32Array, deviation: number}} Layer The values go trace after trace.
 * @typedef {{left: number, right: number, top: number, bottom: number}} Bounds
 */

export class Panel {
  /** @param {Stored} stored */
  constructor(stored) {
    this.stored = stored;
    this.names = stored.layers.map((layer) => layer.name);
    this.envelope = new Float32Array(fromBase64(stored.envelope).buffer);
    /** @type {Map<string, Layer>} */
    this.unpacked = new Map();
  }

  /** @returns {Bounds} All of it, in places across and in samples down. */
  whole() {
    const { places, samples } = this.stored;
    return { left: places[0] - 0.5, right: places[places.length - 1] + 0.5, top: -0.5, bottom: samples - 0.5 };
  }

  /**
   * @param {string} name
   * @param {boolean} isGained Whether the input's AGC stays on it.
   * @returns {Layer}
   */
  layer(name, isGained) {
    const key = `${name} ${isGained}`;
    const layer = this.unpacked.get(key) ?? this.unpack(name, isGained);
    this.unpacked.set(key, layer);
    return layer;
  }

  /**
   * A byte `b` stands for `largest × b |b| / 127²`.
   * @param {string} name
   * @param {boolean} isGained
   * @returns {Layer}
   */
  unpack(name, isGained) {
    const { samples, layers } = this.stored;
    const { bytes, largest, deviation } = layers[this.names.indexOf(name)];
    const signed = new Int8Array(fromBase64(bytes).buffer);
    const values = Float32Array.from(signed, (byte) => (largest * byte * Math.abs(byte)) / 127 ** 2);
    if (isGained || this.envelope.length === 0) return { values, deviation };

    for (let at = 0; at < values.length; at++) {
      values[at] *= this.envelopeAt(Math.floor(at / samples), at % samples);
    }
    // What was taken out of the input is shown at the input's scale.
    if (name !== "Input" && name !== "Output") return { values, deviation: this.layer("Input", false).deviation };
    const energy = values.reduce((sum, value) => sum + value * value, 0);
    return { values, deviation: Math.sqrt(energy / values.length) || 1 };
  }

  /**
   * @param {number} trace
   * @param {number} sample
   * @returns {number}
   */
  envelopeAt(trace, sample) {
    const { samples, envelopeStep } = this.stored;
    const knots = Math.ceil(samples / envelopeStep);
    const knot = Math.floor(sample / envelopeStep);
    const above = this.envelope[trace * knots + knot];
    const below = this.envelope[trace * knots + Math.min(knot + 1, knots - 1)];
    return above * (below / above) ** (sample / envelopeStep - knot);
  }

  /**
   * @param {number} place
   * @returns {number} The index of the nearest stored trace.
   */
  nearest(place) {
    const places = this.stored.places;
    let [low, high] = [0, places.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (place < (places[middle] + places[middle + 1]) / 2) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /**
   * @param {Bounds} view
   * @returns {{firstTrace: number, lastTrace: number, firstSample: number, lastSample: number}} What it shows.
   */
  within(view) {
    return {
      firstTrace: this.nearest(view.left),
      lastTrace: this.nearest(view.right),
      firstSample: Math.max(0, Math.floor(view.top)),
      lastSample: Math.min(this.stored.samples - 1, Math.ceil(view.bottom)),
    };
  }
}

/**
 * @param {string} text
 * @returns {Uint8Array}
 */
function fromBase64(text) {
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}
