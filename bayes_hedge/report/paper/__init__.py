"""Text for a manuscript: its methods, results, references and supplement."""
