// A signature that is drawn with a finger.

export class SignaturePad {
  constructor(canvas) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.pen.beginPath();
      this.drawTo(event);
    });
    canvas.addEventListener("pointermove", (event) => canvas.hasPointerCapture(event.pointerId) && this.drawTo(event));
  }

  clear() {
    Object.assign(this.pen, { fillStyle: "#fff", strokeStyle: "#000", lineWidth: 4, lineCap: "round", lineJoin: "round" });
    this.pen.fillRect(0, 0, this.canvas.width, this.canvas.height);
    this.isEmpty = true;
  }

  drawTo({ offsetX, offsetY }) {
    const scale = this.canvas.width / this.canvas.clientWidth;
    this.pen.lineTo(offsetX * scale, offsetY * scale);
    this.pen.stroke();
    this.isEmpty = false;
  }

  picture() {
    return new Promise((resolve) => this.canvas.toBlob(resolve, "image/png"));
  }
}
